/** Copies a row's decoded cells into an object. */
import type { Cells } from '../engines/connection';
import { setOwn } from '../util/objects';
import { valueOf } from './layout';
import type { Layout, Shown } from './layout';

export type Fill = (target: object, cells: Cells) => void;

interface Filler {
  readonly prototype: object;
  fill: Fill;
  /** How many more rows it takes to be worth generating code for. */
  rowsToGo: number;
}

const HOT_ROWS = 200;

function looping(shown: readonly Shown[]): Fill {
  return (target, cells) => {
    for (const item of shown) (target as Record<string, unknown>)[item.name] = valueOf(item, cells);
  };
}

function defining(shown: readonly Shown[]): Fill {
  return (target, cells) => {
    for (const item of shown) setOwn(target, item.name, valueOf(item, cells));
  };
}

/** The loop written out, which saves a tenth of a large read. Names go in as JSON strings, so they stay data. */
function generated(shown: readonly Shown[]): Fill | undefined {
  const lines = shown.map(({ name, position, decode }, i) => {
    const cell = `cells[${position}]`;
    return `target[${JSON.stringify(name)}] = ${decode ? `${cell} === null ? null : decode${i}(${cell})` : cell};`;
  });
  try {
    const make = new Function(
      ...shown.map((_, i) => `decode${i}`),
      `'use strict'; return (target, cells) => {${lines.join('\n')}};`,
    );
    return make(...shown.map(({ decode }) => decode)) as Fill;
  } catch {
    // The process forbids making code from strings.
    return undefined;
  }
}

/** Whether assigning to a name would meet a getter of the prototype, such as `__proto__`, or a frozen member. */
function resistsAssignment(prototype: object | null, name: string): boolean {
  if (prototype === null) return false;
  const member = Object.getOwnPropertyDescriptor(prototype, name);
  return member
    ? !member.writable
    : resistsAssignment(Object.getPrototypeOf(prototype) as object | null, name);
}

/** How to fill `rowCount` objects that have this prototype. */
export function fillerFor(layout: Layout, prototype: object, rowCount: number): Fill {
  const { shown } = layout;
  let filler = layout.filler as Filler | undefined;
  if (filler?.prototype !== prototype) {
    const clashes = shown.some(({ name }) => resistsAssignment(prototype, name));
    layout.filler = filler = {
      prototype,
      fill: clashes ? defining(shown) : looping(shown),
      rowsToGo: clashes ? Infinity : HOT_ROWS,
    };
  }
  if ((filler.rowsToGo -= rowCount) <= 0) {
    filler.fill = generated(shown) ?? filler.fill;
    filler.rowsToGo = Infinity;
  }
  return filler.fill;
}

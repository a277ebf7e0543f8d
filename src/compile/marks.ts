/** Turns the marks that stand for values while SQL is put together into the engine's own. */
import { MARK } from './compilation';
import type { Compilation } from './compilation';
import type { Slot, Use } from './plan';

/** These enclose the SQL of one item of a list, which is repeated for each of its marks. */
export const ITEM_START = `${MARK}(${MARK}`;
export const ITEM_END = `${MARK})${MARK}`;

/** The mark of one item of the list that `mark` stands for. */
export function itemMark(mark: string, item: number): string {
  return `${mark.slice(0, -1)}:${item}${MARK}`;
}

function useOf(piece: string, slots: readonly Slot[]): Use {
  const [slot, item] = piece.split(':').map(Number);
  return { slot: slots[slot], item };
}

/** Splits SQL into its text and its values, with each list written out in full. */
export function splitAtValues(sql: string, { slots }: Compilation): (string | Use)[] {
  const parts: (string | Use)[] = [];
  let itemStart = 0;
  sql.split(MARK).forEach((piece, i) => {
    if (i % 2 === 0) parts.push(piece);
    else if (piece === '(') itemStart = parts.length;
    else if (piece !== ')') parts.push(useOf(piece, slots));
    else {
      const template = parts.splice(itemStart);
      const list = template.find(
        (part): part is Use => typeof part !== 'string' && part.slot.marks !== undefined,
      ) as Use;
      for (let item = 0; item < (list.slot.marks as number); item++) {
        if (item > 0) parts.push(', ');
        for (const part of template)
          parts.push(typeof part !== 'string' && part.slot === list.slot ? { ...list, item } : part);
      }
    }
  });
  return parts;
}

/** The SQL for the driver, and the use behind each of its bindings. */
export function withEngineMarks(marked: string, compilation: Compilation): { sql: string; uses: Use[] } {
  const uses: Use[] = [];
  const numbers = new Map<Slot, number>();
  const texts = splitAtValues(marked, compilation).map((part) => {
    if (typeof part === 'string') return part;
    const { numberedMarks } = compilation.dialect;
    const number = (numberedMarks && part.item === undefined && numbers.get(part.slot)) || uses.push(part);
    if (!numberedMarks) return '?';
    numbers.set(part.slot, number);
    return `$${number}`;
  });
  return { sql: texts.join(''), uses };
}

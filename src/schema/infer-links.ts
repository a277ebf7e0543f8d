/** Finds the many-to-many relationships. */
import type { ColumnDescription, TableDescription } from '../types/results';
import { groupBy } from '../util/objects';
import { isUnique, withoutSchema } from './infer-relationships';
import type { InferredKey, NameRegister } from './infer-relationships';

/** The two foreign keys of a link table, and the names of the ways from each parent to the other. */
export interface InferredLink {
  readonly near: InferredKey;
  readonly far: InferredKey;
  /** The table has no other column. */
  readonly pure: boolean;
  forward: string;
  back: string;
}

const STAMP_NAME = /^(created|updated|inserted|modified|deleted)(_?(at|on))?$/i;

function isTimestamp({ name, type }: ColumnDescription): boolean {
  return /^(timestamp|datetime)/.test(type) || STAMP_NAME.test(name);
}

function linkOf(table: TableDescription, keys: readonly InferredKey[], isParent: boolean): InferredLink[] {
  if (keys.length !== 2 || keys.some(({ unique, parent, child }) => unique || parent === child)) return [];
  const keyColumns = [...new Set(keys.flatMap(({ childColumns }) => childColumns))];
  if (keys.some(({ childColumns }) => childColumns.length >= keyColumns.length)) return [];
  const { columns, primaryKey } = table;
  const others = columns.filter(({ name }) => !keyColumns.includes(name));
  const isOwnKey = ({ name }: ColumnDescription): boolean =>
    primaryKey.length === 1 && primaryKey[0] === name;
  if (!others.every((column) => isOwnKey(column) || isTimestamp(column))) return [];
  // What others refer to, and may join one pair twice, is a thing of its own: a message or an order.
  if (others.length > 0 && isParent && !isUnique(table, keyColumns)) return [];
  return [{ near: keys[0], far: keys[1], pure: others.length === 0, forward: '', back: '' }];
}

/** A link table has two foreign keys, and besides them at most a key of its own and timestamps. */
export function findLinks(
  tables: ReadonlyMap<string, TableDescription>,
  keys: readonly InferredKey[],
): InferredLink[] {
  const parents = new Set(keys.map(({ parent }) => parent));
  return [...groupBy(keys, ({ child }) => child)].flatMap(([name, own]) =>
    linkOf(tables.get(name) as TableDescription, own, parents.has(name)),
  );
}

export function nameLinks(links: readonly InferredLink[], names: NameRegister): void {
  const nameWay = (from: InferredKey, to: InferredKey): string => {
    const far = withoutSchema(to.parent);
    // Between a table and itself, only the link's column tells the two ways apart.
    const toItself = from.parent === to.parent;
    const longName = names.compound(
      far,
      'via',
      withoutSchema(to.child),
      ...(toItself ? to.childColumns : []),
    );
    return names.claim(from.parent, toItself || !names.isFree(from.parent, far) ? longName : far);
  };
  for (const link of links) {
    link.forward = nameWay(link.near, link.far);
    link.back = nameWay(link.far, link.near);
  }
}

/** Finds the many-to-many relationships. */
import type { TableDescription } from '../../index';
import { compound } from '../../schema/infer-relationships';
import type { InferredRelationship } from '../../schema/infer-relationships';
import { isReserved } from '../../schema/reserved-names';
import { groupBy, sameMembers } from '../../util/objects';

export type ForeignKey = InferredRelationship;

/** The two foreign keys of a link table, and the names of the ways from each parent to the other. */
export interface Link {
  readonly near: ForeignKey;
  readonly far: ForeignKey;
  readonly forward: string;
  readonly back: string;
}

/** A pure link table has two foreign keys and no other column. */
function isPureLink({ columns }: TableDescription, keys: readonly ForeignKey[]): boolean {
  if (keys.length !== 2 || keys.some(({ unique, parent, child }) => unique || parent === child)) return false;
  const keyColumns = [...new Set(keys.flatMap(({ childColumns }) => childColumns))];
  const isOwnKey = ({ childColumns }: ForeignKey): boolean => childColumns.length < keyColumns.length;
  return (
    keys.every(isOwnKey) &&
    sameMembers(
      keyColumns,
      columns.map(({ name }) => name),
    )
  );
}

export function inferLinks(
  tables: ReadonlyMap<string, TableDescription>,
  foreignKeys: readonly ForeignKey[],
  camelCase: boolean,
): Link[] {
  const taken = new Map(
    [...tables].map(([table, { columns }]) => [table, new Set(columns.map(({ name }) => name))]),
  );
  for (const { parent, forward, child, back } of foreignKeys) {
    taken.get(parent)?.add(forward);
    taken.get(child)?.add(back);
  }

  const nameWay = (from: ForeignKey, to: ForeignKey): string => {
    const names = taken.get(from.parent) as Set<string>;
    const isFree = (name: string): boolean => !names.has(name) && !isReserved(name);
    // Between a table and itself, only the link's column tells the two ways apart.
    const toItself = from.parent === to.parent;
    const longName = compound([to.parent, 'via', to.child, ...(toItself ? to.childColumns : [])], camelCase);
    let name = toItself || !isFree(to.parent) ? longName : to.parent;
    for (let number = 2; !isFree(name); number++) name = longName + number;
    names.add(name);
    return name;
  };

  return [...groupBy(foreignKeys, ({ child }) => child)]
    .filter(([table, keys]) => isPureLink(tables.get(table) as TableDescription, keys))
    .map(([, [near, far]]) => ({ near, far, forward: nameWay(near, far), back: nameWay(far, near) }));
}

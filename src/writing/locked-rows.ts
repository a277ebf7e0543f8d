/** Updates rows that have been read and locked, by their keys, and reads what has become of them. */
import type { Chain } from '../chain/chain';
import { HIDDEN, output } from '../query/nodes';
import type { Assignment, Column, Condition, UniqueKey } from '../query/state';
import { isIncoming } from '../query/write-statements';
import { givenParts } from './chunks';
import type { Matching } from './chunks';
import { ReadKey, Sql, isSql, spellsKey } from './records';
import { afterTriggers, everyRow, hiddenValue, identityIn, keyOf, pickByKeys, storedIn } from './stored-rows';
import type { Stored } from './stored-rows';
import { dialectOf } from './write';

export interface Locked {
  readonly before: Stored;
  /** The values that it is given, for the update's `columns`. */
  readonly incoming?: readonly unknown[];
}

export interface LockedUpdate {
  readonly key: UniqueKey;
  readonly set: readonly Assignment[];
  /** The incoming columns that `set` and `only` name. */
  readonly columns: readonly string[];
  readonly only?: Condition;
  /** The rows are to be read back. */
  readonly wanted: boolean;
}

function matching({ key }: LockedUpdate): Matching {
  return { ...key, form: 'read' };
}

function givenRow({ key }: LockedUpdate, { before, incoming = [] }: Locked): unknown[] {
  return [...keyOf(before, key.columns), ...incoming];
}

/** Gives what RETURNING shows, where the engine has it. */
async function send(chain: Chain, update: LockedUpdate, rows: readonly Locked[]): Promise<Stored[]> {
  const { set, only, columns, wanted } = update;
  const returning = (wanted && dialectOf(chain).returnsChanged) || undefined;
  const returned: Stored[] = [];
  for (const { given } of givenParts(
    chain,
    matching(update),
    columns,
    rows.map((row) => givenRow(update, row)),
  )) {
    const statement = { kind: 'update', rows: everyRow(chain), only, given, set, returning } as const;
    const outcome = await chain.context.session.run(statement, chain.call);
    if (returning) returned.push(...storedIn(chain, outcome));
  }
  return afterTriggers(chain, returned);
}

/** For each column of the key: its new value, or nothing where it stays. */
function newKey({ key, set, columns }: LockedUpdate, row: Locked): unknown[] {
  return key.columns.map((name) => {
    const value = set.find((item) => item.column === name)?.value;
    if (!value || value.kind === 'cell') return undefined;
    const given = isIncoming(value)
      ? row.incoming?.[columns.indexOf((value as Column).name)]
      : value.kind === 'value'
        ? value.value
        : new Sql(value);
    return spellsKey(given instanceof ReadKey ? given.key : given, keyOf(row.before, [name])[0])
      ? undefined
      : given;
  });
}

/** Only a statement of its own can tell which row one with a new key has been. */
async function move(chain: Chain, update: LockedUpdate, row: Locked): Promise<Stored | undefined> {
  if (dialectOf(chain).returnsChanged) return (await send(chain, update, [row]))[0];
  const { columns } = update.key;
  const rows = everyRow(chain);
  let key = newKey(update, row);
  let { set } = update;
  if (key.some(isSql)) {
    const aliasOf = (i: number): string => `${HIDDEN}new${i}`;
    const also = key.flatMap((value, i) => (isSql(value) ? output(value.expression, aliasOf(i)) : []));
    const [[worked]] = await pickByKeys(
      chain,
      { rows, also, lock: true },
      matching(update),
      [givenRow(update, row)],
      update.columns,
    );
    key = key.map((value, i) => (isSql(value) ? new ReadKey(hiddenValue(worked, aliasOf(i))) : value));
    set = set.map((item) => {
      const value = key[columns.indexOf(item.column)];
      return value instanceof ReadKey ? { ...item, value: value.expression } : item;
    });
  }
  await send(chain, { ...update, set }, [row]);
  const whole = key.map((value, i) => value ?? new ReadKey(keyOf(row.before, columns)[i]));
  return (await pickByKeys(chain, { rows, lock: true }, { columns, form: 'stored' }, [whole]))[0][0];
}

/** After an update that changed nothing, only a locking read sees past a transaction's snapshot. */
export async function readAgain(
  chain: Chain,
  key: UniqueKey,
  rows: readonly Stored[],
): Promise<(Stored | undefined)[]> {
  const keys = rows.map((row) => keyOf(row, key.columns));
  const found = await pickByKeys(
    chain,
    { rows: everyRow(chain), lock: true },
    { ...key, form: 'read' },
    keys,
  );
  return found.map(([row]) => row);
}

export function movesKey({ columns }: UniqueKey, set: readonly Assignment[]): boolean {
  return set.some((item) => columns.includes(item.column));
}

/** Gives each row as it is now, or nothing for one that the engine says it has left alone. */
export async function updateLocked(
  chain: Chain,
  update: LockedUpdate,
  rows: readonly Locked[],
): Promise<(Stored | undefined)[]> {
  const { key, set, wanted } = update;
  const moves = (row: Locked): boolean => newKey(update, row).some((value) => value !== undefined);
  const moving = new Set(wanted && movesKey(key, set) ? rows.filter(moves) : []);
  const staying = rows.filter((row) => !moving.has(row));
  const returned = await send(chain, update, staying);
  if (!wanted) return [];
  const byKey = new Map(returned.map((row) => [identityIn(row, key.columns), row]));
  const found = dialectOf(chain).returnsChanged
    ? staying.map(({ before }) => byKey.get(identityIn(before, key.columns)))
    : await readAgain(
        chain,
        key,
        staying.map(({ before }) => before),
      );
  const stayed = found.values();
  const after: (Stored | undefined)[] = [];
  for (const row of rows) after.push(moving.has(row) ? await move(chain, update, row) : stayed.next().value);
  return after;
}

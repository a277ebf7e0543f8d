/** Sends an UPDATE or a DELETE, and finds out what it did to each row if the caller or a hook wants to know. */
import type { Chain } from '../chain/chain';
import type { Cells } from '../engines/connection';
import { SerializationError, UsageError } from '../errors';
import { holdsKind } from '../query/rewrite';
import type { Delete, Statement, Update } from '../query/state';
import { readsTables } from '../query/traits';
import type { Layout } from '../rows/layout';
import { forEachRow } from '../util/iterables';
import { report } from './after-write';
import type { Change } from './after-write';
import { givenParts } from './chunks';
import { rowKeyOf } from './keys';
import { movesKey, readAgain, updateLocked } from './locked-rows';
import { Spool } from './spool';
import { afterTriggers, everyRow, keyOf, layoutOf, storedIn } from './stored-rows';
import type { Stored } from './stored-rows';
import { BATCH_ROWS, allOrNothing, asOperation, dialectOf, requireScopes, tableOf } from './write';

export interface Changing {
  readonly statement: Update | Delete;
  /** What it is to a hook, which sees a soft delete as a delete. */
  readonly action: 'update' | 'delete' | 'restore';
  /** Which state of the rows to give back. */
  readonly returning?: keyof Change;
  /** Tells the rows apart in a table with no key of its own. */
  readonly key?: readonly string[];
  /** It is known to be about few rows. */
  readonly few?: boolean;
}

export interface Changed {
  count: number;
  readonly rows: Stored[];
}

type Sides = Readonly<Record<keyof Change, boolean>>;

function sidesOf(chain: Chain, { action, returning }: Changing): Sides {
  const hooked = tableOf(chain).afterWrite !== undefined;
  return {
    before: returning === 'before' || (hooked && action !== 'restore'),
    after: returning === 'after' || (hooked && action !== 'delete'),
  };
}

/** Whether RETURNING shows all that is wanted. */
function returningServes(chain: Chain, changing: Changing): boolean {
  const { before, after } = sidesOf(chain, changing);
  // An embedded engine hands over all that a write returns at once.
  if (chain.context.session.setting.engine.embedded && !changing.returning && !changing.few) return false;
  return dialectOf(chain).returnsChanged && !(changing.statement.kind === 'update' ? before : after);
}

async function note(
  chain: Chain,
  { action, returning }: Changing,
  changes: readonly Change[],
  into: Changed,
): Promise<void> {
  into.count += changes.length;
  for (const change of returning ? changes : []) into.rows.push(change[returning as keyof Change] as Stored);
  const shown = ({ before, after }: Change): Change => (action === 'delete' ? { before } : { after });
  await report(chain, action === 'update' ? changes : changes.map(shown));
}

type Batches = (batches: AsyncIterable<Stored[]> | Stored[][], count: number) => Promise<void>;

/** Reads all of a statement's rows before `work` gets the first, in memory that does not grow with them. */
async function spooled(chain: Chain, statement: Statement, keepsAll: boolean, work: Batches): Promise<void> {
  const spool = new Spool(BATCH_ROWS, keepsAll ? Infinity : undefined);
  let layout: Layout | undefined;
  async function* batches(): AsyncGenerator<Stored[], void> {
    for await (const rows of spool.batches())
      yield rows.map((cells) => ({ layout: layout as Layout, cells }));
  }
  try {
    for await (const outcome of chain.context.session.stream(statement, chain.call)) {
      if (outcome.result.rows.length > 0) layout ??= layoutOf(chain, outcome);
      await forEachRow(outcome.result.rows, (cells) => spool.add(cells as Cells));
    }
    await work(batches(), spool.count);
  } finally {
    await spool.close();
  }
}

async function changeReturning(chain: Chain, changing: Changing, into: Changed): Promise<void> {
  const statement = { returning: true, ...changing.statement } as const;
  const work: Batches = async (batches) => {
    for await (const rows of batches) {
      const changes =
        statement.kind === 'delete'
          ? rows.map((before) => ({ before }))
          : (await afterTriggers(chain, rows)).map((after) => ({ after }));
      await note(chain, changing, changes, into);
    }
  };
  if (!changing.returning && !changing.few) return spooled(chain, statement, false, work);
  return work([storedIn(chain, await chain.context.session.run(statement, chain.call))], 0);
}

/**
 * Where a batch at a time would differ: its values would see what another has changed, or an engine that
 * checks foreign keys at the end of a statement would miss a parent that the batch before has deleted.
 */
function needsOneStatement(chain: Chain, statement: Update | Delete, key: readonly string[]): boolean {
  if (statement.rows.lock?.wait || holdsKind(statement.rows, ['random'])) return false;
  if (statement.kind === 'delete') return chain.context.session.setting.engine.embedded;
  return statement.set.some(({ value }) => readsTables(value)) && !movesKey({ columns: key }, statement.set);
}

async function changeBatch(
  chain: Chain,
  statement: Update | Delete,
  columns: readonly string[],
  rows: Stored[],
  wanted: boolean,
): Promise<(Stored | undefined)[]> {
  if (statement.kind === 'update') {
    const update = { key: { columns }, set: statement.set, columns: [], wanted };
    return updateLocked(
      chain,
      update,
      rows.map((before) => ({ before })),
    );
  }
  for (const { given } of givenParts(
    chain,
    { columns, form: 'read' },
    [],
    rows.map((row) => keyOf(row, columns)),
  ))
    await chain.context.session.run({ kind: 'delete', rows: everyRow(chain), given }, chain.call);
  return [];
}

/** Locks and reads the rows, changes those very rows, and reads them again. */
async function changeLocked(chain: Chain, changing: Changing, into: Changed): Promise<void> {
  const { session } = chain.context;
  const { statement } = changing;
  const { table } = chain.query;
  const wanted = sidesOf(chain, changing).after;
  const work: Batches = async (batches, count) => {
    const ownKey = await rowKeyOf(chain);
    const key = ownKey ?? changing.key;
    if (wanted && !key) {
      throw new UsageError(
        `Reading back the rows of this update needs the primary key of "${table}". Define it: schema.table('${table}', { pk: … }).`,
      );
    }
    const atOnce = !ownKey || (count > BATCH_ROWS && needsOneStatement(chain, statement, ownKey));
    if (atOnce && count > 0 && (await session.run(statement, chain.call)).result.affected > count)
      throw new SerializationError(
        `Another transaction has added rows to "${table}" that this write would change.`,
        {},
      );
    for await (const rows of batches) {
      const columns = key as readonly string[];
      const after = !atOnce
        ? await changeBatch(chain, statement, columns, rows, wanted)
        : wanted
          ? await readAgain(chain, { columns }, rows)
          : [];
      const changes = rows.map((before, i) => ({ before, after: after[i] }));
      await note(chain, changing, wanted ? changes.filter((change) => change.after) : changes, into);
    }
  };
  const pick = { kind: 'pick', rows: statement.rows, only: statement.only, lock: true } as const;
  const first = storedIn(chain, await session.run({ ...pick, limit: BATCH_ROWS + 1 }, chain.call));
  if (first.length <= BATCH_ROWS) await work([first], first.length);
  else await spooled(chain, pick, changing.returning !== undefined, work);
}

/** For a caller that is inside `allOrNothing` already. */
export async function changeWithin(chain: Chain, changing: Changing): Promise<Changed> {
  const changed: Changed = { count: 0, rows: [] };
  if (!changing.returning && !tableOf(chain).afterWrite)
    changed.count = (await chain.context.session.run(changing.statement, chain.call)).result.affected;
  else await (returningServes(chain, changing) ? changeReturning : changeLocked)(chain, changing, changed);
  return changed;
}

export function change(chain: Chain, changing: Changing): Promise<Changed> {
  const work = (inner: Chain): Promise<Changed> => changeWithin(inner, changing);
  const hooked = tableOf(chain).afterWrite !== undefined;
  if (!hooked && !changing.returning) return work(chain);
  if (!hooked && returningServes(chain, changing)) return asOperation(chain, work);
  requireScopes(chain, changing.statement);
  return allOrNothing(chain, work);
}

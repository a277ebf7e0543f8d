/** Moves money between accounts from many tasks while their connections are killed, then audits the books. */
import { ConnectionError, SerializationError, TransactionAbortedError, connect } from 'chainset';
import { Random } from '../../fixtures/random';
import { range, sessionsOf, until } from '../execution/helpers';
import type { ScratchDatabase } from '../support/scratch-database';
import { killSession } from './own-servers';

const TASKS = 32;
const ACCOUNTS = 50;
const OPENING_BALANCE = 1000;
const TRANSFERS_PER_KILL = 20;

const [RESOLVED, ROLLED_BACK, UNKNOWN] = [1, 2, 3];
const CHANGE_OF_MIND = new Error('The customer has cancelled.');

export interface Report {
  resolved: number;
  rolledBack: number;
  /** The connection was lost during COMMIT. */
  unknown: number;
  retries: number;
  kills: number;
  leakedConnections: number;
  /** What the audit found wrong. */
  faults: string[];
}

interface Options {
  transfers: number;
  seed: number;
  /** Called after each fifth of the transfers, while none is running. */
  atRest?: () => Promise<void>;
}

function outcomeOf(error: unknown): number {
  if (error instanceof ConnectionError && /outcome is unknown/.test(error.message)) return UNKNOWN;
  const expected = [ConnectionError, TransactionAbortedError, SerializationError];
  if (error === CHANGE_OF_MIND || expected.some((type) => error instanceof type)) return ROLLED_BACK;
  throw error;
}

async function audit(database: ScratchDatabase, outcomes: Uint8Array): Promise<string[]> {
  const ledger = await database.sql<Record<string, number>>('select * from ledger');
  const accounts = await database.sql<Record<string, number>>('select * from accounts');
  const faults: string[] = [];
  const entries = new Uint8Array(outcomes.length);
  const balances = new Map(accounts.map(({ id }) => [id, OPENING_BALANCE]));
  for (const { transfer, payer, payee, amount } of ledger) {
    entries[transfer]++;
    balances.set(payer, balances.get(payer)! - amount).set(payee, balances.get(payee)! + amount);
  }
  outcomes.forEach((outcome, transfer) => {
    const allowed = { [RESOLVED]: [1], [ROLLED_BACK]: [0], [UNKNOWN]: [0, 1] }[outcome];
    if (!allowed?.includes(entries[transfer]))
      faults.push(
        `Transfer ${transfer}, with outcome ${outcome}, is in the ledger ${entries[transfer]} times.`,
      );
  });
  for (const { id, balance } of accounts)
    if (balance !== balances.get(id)) faults.push(`Account ${id} disagrees with the ledger.`);
  const total = accounts.reduce((sum, { balance }) => sum + balance, 0);
  if (total !== ACCOUNTS * OPENING_BALANCE) faults.push(`The total has become ${total}.`);
  return faults;
}

export async function runTransfers(
  database: ScratchDatabase,
  { transfers, seed, atRest }: Options,
): Promise<Report> {
  await database.sql('create table accounts (id integer primary key, balance integer not null)');
  // With no key, so that a transfer which is written twice shows.
  await database.sql('create table ledger (transfer integer, payer integer, payee integer, amount integer)');
  await database.sql(
    `insert into accounts values ${range(ACCOUNTS).map((id) => `(${id}, ${OPENING_BALANCE})`)}`,
  );

  const db = connect(database.url, { pool: { acquireTimeoutMs: 60_000 } });
  const [random, victims] = [new Random(seed), new Random(seed + 1)];
  const outcomes = new Uint8Array(transfers);
  let [next, retries, kills] = [0, 0, 0];
  let killing = Promise.resolve();

  async function killOne(): Promise<void> {
    const sessions = await sessionsOf(database);
    if (sessions.length === 0) return;
    await killSession(database, victims.pick(sessions).id);
    kills++;
  }

  /** Reads and then writes, so that only isolation keeps the balance right. */
  async function add(id: number, amount: number): Promise<void> {
    const account = db.table<{ id: number; balance: number }>('accounts').search({ id });
    await account.update({ balance: (await account.one()).balance + amount });
  }

  async function move(transfer: number): Promise<void> {
    const [payer, payee, amount] = [
      random.integer(1, ACCOUNTS),
      random.integer(1, ACCOUNTS),
      random.integer(1, 99),
    ];
    const cancelled = random.chance(5);
    let attempts = 0;
    const work = async (): Promise<void> => {
      if (attempts++ > 0) retries++;
      await add(payer, -amount);
      await db.transaction(() => add(payee, amount));
      await db.table('ledger').insert({ transfer, payer, payee, amount });
      if (cancelled) throw CHANGE_OF_MIND;
    };
    outcomes[transfer] = await db
      .transaction(work, { isolation: 'serializable', retries: 30 })
      .then(() => RESOLVED, outcomeOf);
    if (transfer % TRANSFERS_PER_KILL === 0) killing = killing.then(killOne);
  }

  let leakedConnections: number;
  try {
    for (const fifth of range(5)) {
      await Promise.all(
        range(TASKS).map(async () => {
          while (next < (transfers * fifth) / 5) await move(next++);
        }),
      );
      await killing;
      await atRest?.();
    }
    const { pool } = db.knex.client;
    await until(() => pool.numUsed() === 0).catch(() => {});
    leakedConnections = pool.numUsed();
  } finally {
    // A connection that was never given back would make this wait for ever.
    await Promise.race([db.close(), until(() => !db.knex.client.pool).catch(() => {})]);
  }
  await until(async () => (await sessionsOf(database)).length === 0).catch(() => {});
  leakedConnections = Math.max(leakedConnections, (await sessionsOf(database)).length);

  const count = (wanted: number): number => outcomes.filter((outcome) => outcome === wanted).length;
  return {
    resolved: count(RESOLVED),
    rolledBack: count(ROLLED_BACK),
    unknown: count(UNKNOWN),
    retries,
    kills,
    leakedConnections,
    faults: await audit(database, outcomes),
  };
}

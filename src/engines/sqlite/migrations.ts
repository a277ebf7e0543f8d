/** Keeps knex's migrator and schema builder from losing rows when they drop a table to rebuild it. */
import type { Knex } from 'knex';
import { ForeignKeyViolationError } from '../../errors';
import { requireKnexParts } from '../knex-internals';
import type {
  KnexRebuilder,
  KnexSqliteClient,
  KnexTransaction,
  KnexTransactionConfig,
  RebuildStatements,
} from '../knex-internals';
import type { DriverDatabase } from './driver';
import { violationsOf, worsened } from './key-violations';
import type { Violations } from './key-violations';
import { isOn, safeRebuild } from './rebuild';

type ClientClass = new () => KnexSqliteClient;

/** What SQLite's manual prescribes for a change of schema: foreign keys off, and a check before the commit. */
class SuspendedKeys {
  #database: DriverDatabase | undefined;
  #before: Violations | undefined;

  async during<T>(database: DriverDatabase, work: () => Promise<T>): Promise<T> {
    if (!isOn(database, 'foreign_keys')) return work();
    (this.#database = database).exec('pragma foreign_keys = off');
    try {
      return await work();
    } finally {
      // After a failed commit the transaction is still open, and the pragma would do nothing.
      if (database.inTransaction) database.exec('rollback');
      if (database.open) database.exec('pragma foreign_keys = on');
    }
  }

  /** A check reads every child table, so there is none for a run that finds nothing to do. */
  expectChanges(): void {
    if (this.#database) this.#before ??= violationsOf(this.#database);
  }

  check(outcome: string): void {
    if (!this.#database || !this.#before) return;
    const tables = worsened(this.#before, violationsOf(this.#database));
    if (tables.length === 0) return;
    throw new ForeignKeyViolationError(
      `The migration breaks a foreign key of "${tables.join('", "')}", and ${outcome}. ` +
        'On SQLite, ON DELETE and ON UPDATE do not act during a migration: change the child rows too.',
    );
  }
}

/** For a migration with no transaction, on a pool whose one connection nothing else is using. */
export async function migrateAlone(client: Knex.Client, work: () => Promise<void>): Promise<void> {
  const database = (await client.acquireConnection()) as DriverDatabase;
  await client.releaseConnection(database);
  const keys = new SuspendedKeys();
  await keys.during(database, async () => {
    keys.expectChanges();
    await work();
    keys.check('had no transaction to roll back');
  });
}

function migratorTransaction(
  start: (container: (trx: Knex.Transaction) => unknown) => KnexTransaction,
  container: (trx: Knex.Transaction) => unknown,
  { userParams }: KnexTransactionConfig,
): KnexTransaction {
  const keys = new SuspendedKeys();
  const transaction = start((trx) => {
    const client = trx.client as Knex.Client;
    const acquire = client.acquireConnection.bind(client);
    // A migration may work on the connection itself, and a hook runs outside any migration.
    client.acquireConnection = (): unknown => {
      if (!userParams?.isProcessingDisabled) keys.expectChanges();
      return acquire();
    };
    client.on('query', ({ sql }: { sql: string }) => {
      if (!/^(select|commit|rollback)\b|\bis_locked\b/i.test(sql)) keys.expectChanges();
    });
    return container(trx);
  });
  const { acquireConnection, commit } = requireKnexParts('transaction', transaction);
  transaction.acquireConnection = (config, use): Promise<unknown> =>
    acquireConnection.call(transaction, config, (connection) =>
      keys.during(connection as DriverDatabase, () => use(connection)),
    );
  transaction.commit = (connection, value): Promise<unknown> => {
    try {
      keys.check('was rolled back');
    } catch (error) {
      return transaction.rollback(connection, error);
    }
    return commit.call(transaction, connection, value);
  };
  return transaction;
}

function mendRebuilder(rebuilder: KnexRebuilder, client: KnexSqliteClient): KnexRebuilder {
  const { generateAlterCommands, connection, alteredName } = requireKnexParts('table rebuilder', rebuilder);
  rebuilder.generateAlterCommands = async (...args): Promise<RebuildStatements> => {
    const statements = await generateAlterCommands.apply(rebuilder, args);
    // generateDdlCommands, which only shows the statements, comes with no connection.
    const database = (connection ?? (await client.acquireConnection())) as DriverDatabase;
    try {
      return safeRebuild(database, rebuilder.tableName(), alteredName, statements);
    } finally {
      if (!connection) await client.releaseConnection(database);
    }
  };
  // knex has the same steps a second time here.
  rebuilder.alter = async (...args): Promise<void> => {
    const runner = Object.assign(client.runner(client.schemaBuilder()), { connection });
    await runner.queryArray([{ statementsProducer: () => rebuilder.generateAlterCommands(...args) }]);
  };
  return rebuilder;
}

const guardedClasses = new WeakMap<ClientClass, ClientClass>();

function guarded(Base: ClientClass): ClientClass {
  const known = guardedClasses.get(Base);
  if (known) return known;
  class Client extends Base {
    override ddl(...args: unknown[]): KnexRebuilder {
      return mendRebuilder(super.ddl(...args), this);
    }

    override transaction(
      container: (trx: Knex.Transaction) => unknown,
      config?: KnexTransactionConfig,
      outer?: unknown,
    ): KnexTransaction {
      if (this.transacting || config?.userParams?.isProcessingDisabled === undefined)
        return super.transaction(container, config, outer);
      return migratorTransaction((work) => super.transaction(work, config, outer), container, config);
    }
  }
  guardedClasses.set(Base, Client).set(Client, Client);
  return Client;
}

/** By its class, since that is all that knex's copies of a client have of it. */
export function guardMigrations(client: Knex.Client): void {
  requireKnexParts('SQLite client', client);
  Object.setPrototypeOf(client, guarded(client.constructor as ClientClass).prototype as object);
}

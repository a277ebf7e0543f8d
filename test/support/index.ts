/**
 * Runs one suite on every server, each time in a fresh database. `jest -t sqlite` picks one.
 *
 *     describeEngines('search', (engine) => {
 *       beforeAll(() => engine.loadBookshop({ books: 50 }));
 *
 *       test('finds a note', async () => {
 *         await engine.createTable('notes', { id: 'id', body: 'string not null', at: 'datetime' });
 *         await engine.sql('insert into notes (body) values (?)', ['hello']); // not through Chainset
 *         const db = engine.connect({ schema }); // closed after the test
 *         expect(await db.table('notes').getColumn('body')).toEqual(['hello']);
 *         expect(engine.queries).toHaveLength(1);
 *       });
 *     });
 *
 *     describeServers('a restart', [PostgresServer], () => {
 *       let server;
 *       beforeAll(async () => { server = await PostgresServer.start(); });
 *       afterAll(() => server.destroy());
 *     });
 *
 * TEST_POSTGRES_URL, TEST_MARIADB_URL and TEST_MYSQL_URL save the seconds that throwaway servers take to start.
 */
import { SERVERS, dialectOf, hasServer, reportSkipped } from './engines';
import type { ServerName } from './engines';
import { TestEngine } from './test-engine';

export type { EngineName, ServerName } from './engines';
export { ScratchDatabase, knexConfigFor } from './scratch-database';
export * from './servers';
export type { TestEngine } from './test-engine';
export { findTool } from './tools';

/** In a list, `mysql` is the dialect, and so MariaDB too. `{ servers: ['mysql'] }` is Oracle's alone. */
export function describeEngines(
  title: string,
  suite: (engine: TestEngine) => void,
  only: readonly ServerName[] | { servers: readonly ServerName[] } = SERVERS,
): void {
  const servers =
    'servers' in only
      ? only.servers
      : SERVERS.filter((server) => only.includes(server) || only.includes(dialectOf(server)));
  for (const name of servers) {
    (hasServer(name) ? describe : describe.skip)(`${title} on ${name}`, () => {
      const engine = new TestEngine(name);
      beforeAll(() => engine.create());
      beforeEach(() => engine.enterTest());
      suite(engine);
      afterEach(() => engine.leaveScope());
      afterAll(() => engine.leaveScope().finally(() => engine.drop()));
    });
  }
}

/** A suite that starts servers of these kinds itself, and is skipped loudly if one is not installed. */
export function describeServers(
  title: string,
  kinds: { debianPackage: string; optional?: boolean; isInstalled(): boolean }[],
  suite: () => void,
): void {
  const missing = kinds.filter((kind) => !kind.isInstalled());
  for (const { debianPackage, optional } of missing)
    reportSkipped(`The suite "${title}"`, `Install ${debianPackage}.`, optional);
  (missing.length > 0 ? describe.skip : describe)(title, suite);
}

/**
 * Runs one suite on every engine, each time in a fresh database. `jest -t sqlite` picks one engine.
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
 * Set TEST_POSTGRES_URL and TEST_MYSQL_URL to save the seconds that throwaway servers take to start.
 */
import { ENGINES, isAvailable, reportSkipped } from './engines';
import type { EngineName } from './engines';
import { TestEngine } from './test-engine';

export type { EngineName } from './engines';
export { ScratchDatabase, knexConfigFor } from './scratch-database';
export * from './servers';
export type { TestEngine } from './test-engine';

export function describeEngines(
  title: string,
  suite: (engine: TestEngine) => void,
  engines: readonly EngineName[] = ENGINES,
): void {
  for (const name of engines) {
    (isAvailable(name) ? describe : describe.skip)(`${title} on ${name}`, () => {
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
  kinds: { debianPackage: string; isInstalled(): boolean }[],
  suite: () => void,
): void {
  const missing = kinds.filter((kind) => !kind.isInstalled()).map((kind) => kind.debianPackage);
  if (missing.length > 0) reportSkipped(`The suite "${title}"`, `Install ${missing.join(' and ')}.`);
  (missing.length > 0 ? describe.skip : describe)(title, suite);
}

import { AsyncLocalStorage } from 'node:async_hooks';
import { tracingChannel } from 'node:diagnostics_channel';
import { describeEngines } from '../support';
import { collect, failureOf, range } from './helpers';

describeEngines('observers', (engine) => {
  beforeAll(async () => {
    await engine.createTable('notes', { id: 'integer primary key', body: 'string' });
    await engine.sql("insert into notes values (1, 'a'), (2, 'a'), (3, 'b')");
  });

  test('onQuery hears of each statement, but not of set-up or catalog look-ups', async () => {
    const notes = engine.connect().table('notes').search({ body: 'a' });
    await notes.all();
    await notes.update({ body: 'a' });
    const common = { durationMs: expect.any(Number), rowCount: 2, target: 'primary' };
    expect(engine.queries).toEqual([
      { sql: notes.selectSql().sql, bindings: ['a'], ...common },
      { sql: expect.stringMatching(/^update/), bindings: ['a', 'a'], ...common },
    ]);
  });

  test('onQuery hears of transaction control and of failures', async () => {
    const db = engine.connect();
    let error;
    await db.transaction(async () => {
      error = await failureOf(db.transaction(() => db.execute('selec')));
    });
    expect(engine.queries.map(({ sql }) => sql.split(' ')[0])).toEqual([
      'begin',
      'savepoint',
      'selec',
      'rollback',
      'release',
      'commit',
    ]);
    expect(engine.queries.flatMap((event) => event.error ?? [])).toEqual([error]);
  });

  test('an onQuery that fails is a warning, not a failed statement', async () => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    engine.defer(() => warn.mockRestore());
    const db = engine.connect({
      onQuery: () => {
        throw new Error('logger');
      },
    });
    expect(await db.transaction(() => db.table('notes').count())).toBe(3);
    expect(warn).toHaveBeenCalledTimes(3);
  });

  test("the tracing channel gets the same events, starting in the caller's context", async () => {
    const request = new AsyncLocalStorage();
    const heard = [];
    const names = ['start', 'end', 'error', 'asyncStart', 'asyncEnd'];
    const handlers: any = Object.fromEntries(
      names.map((name) => [name, (event) => heard.push([name, event, request.getStore()])]),
    );
    const channel = tracingChannel('chainset:query');
    channel.subscribe(handlers);
    engine.defer(() => channel.unsubscribe(handlers));
    const db = engine.connect();
    await request.run('read', () => db.table('notes').all());
    await request.run('failure', () => failureOf(db.execute('selec')));
    await request.run('stream', () => collect(db.table('notes')));
    const [read, failure, stream] = engine.queries;
    const good = names.filter((name) => name !== 'error');
    expect(heard).toEqual([
      ...good.map((name) => [name, read, 'read']),
      ...names.map((name) => [name, failure, 'failure']),
      ...good.map((name) => [name, stream, 'stream']),
    ]);
  });

  test('statistics count everything, keep few statements, and can be reset', async () => {
    const db = engine.connect();
    for (const n of range(600)) await db.execute(`select ${n}`);
    await failureOf(db.execute('selec'));
    const { statements, errors, totalMs, slowest } = db.stats();
    expect([statements, errors, slowest.length]).toEqual([601, 1, 20]);
    expect(totalMs).toBeCloseTo(engine.queries.reduce((sum, { durationMs }) => sum + durationMs, 0));
    expect(slowest[0].totalMs).toBe(Math.max(...engine.queries.map(({ durationMs }) => durationMs)));
    db.resetStats();
    expect(db.stats()).toEqual({ statements: 0, errors: 0, totalMs: 0, slowest: [] });
  });
});

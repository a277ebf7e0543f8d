import { knex } from 'knex';
import { DatabaseError, TimeoutError, UsageError } from 'chainset';
import { describeEngines } from '../support';
import { endlessSql, failureOf } from './helpers';
import { createSecuredNotes, roleOf, schema, testRowSecurity } from './row-security';

describeEngines(
  'withSettings',
  (engine) => {
    const open = () => engine.connect({ schema, pool: { max: 1 } });
    const show = (db, name) => db.select('select current_setting(?, true)', [name]).singleValue();

    beforeAll(() => createSecuredNotes(engine));
    afterAll(() => engine.sql(`drop owned by ${roleOf(engine)}; drop role ${roleOf(engine)}`));

    describe('on one connection', () => testRowSecurity(() => ({ engine, db: open() })));

    test('takes values as they are, over those of the view, and keeps its context', async () => {
      const text = "o'k\\; reset role --é";
      const first = open()
        .withContext({ user: 1 })
        .withSettings({ 'app.a': text, 'App.B': 1, 'app.c': true });
      const second = first.withSettings({ 'app.b': 2n }).withContext({ org: 2 });
      expect(await Promise.all(['app.a', 'app.b', 'app.c'].map((name) => show(second, name)))).toEqual([
        text,
        '2',
        'true',
      ]);
      expect([await show(first, 'app.b'), second.context]).toEqual(['1', { user: 1, org: 2 }]);
    });

    test.each([
      [{ search_path: 'other' }],
      [{ SEARCH_PATH: 'other' }],
      [{ datestyle: 'German' }],
      [{ transaction_read_only: 'off' }],
      [{ 'app.tenant': undefined }],
      [{ 'app.tenant': null }],
      [{ 'app.tenant': NaN }],
      [{ 'app.tenant': { id: 1 } }],
      [{ 'a b': '1' }],
      [new Map([['role', 'x']])],
      [undefined],
    ])('refuses %p', (settings) => {
      expect(() => open().withSettings(settings as never)).toThrow(UsageError);
    });

    test('runs nothing if the server refuses one, and shows no value', async () => {
      const db = open();
      const view = db.withSettings({ role: 'secret-role' });
      const write = () => db.execute("insert into notes (id, tenant) values (-1, 'a')");
      for (const work of [
        () => view.execute('delete from notes'),
        () => view.transaction(() => Promise.all([write(), write()])),
        () => db.transaction(() => view.execute('delete from notes')),
      ]) {
        const error = await failureOf(work());
        expect(error).toBeInstanceOf(DatabaseError);
        expect(error.message).toMatch(/^role "…" does not exist/);
      }
      expect(await db.table('notes').count()).toBe(2502);
    });

    test("goes back to the session's own value within a transaction", async () => {
      const owned = knex({ ...engine.knexConfig, pool: { min: 0, max: 1 } });
      engine.defer(() => owned.destroy());
      await owned.raw(`set role ${roleOf(engine)}; set app.tenant = 'b'`);
      const db = engine.connect({}, owned);
      const count = (view) => view.table('notes').count();
      const views = [db.withSettings({ role: 'none', 'app.tenant': 'a' }), db];
      expect(await db.transaction(() => Promise.all(views.map(count)))).toEqual([2502, 1251]);
    });

    test('lets no procedure commit and go on without them', async () => {
      const view = open().withSettings({ role: roleOf(engine), 'app.tenant': 'a' });
      await expect(view.execute('do $$ begin commit; delete from notes; end $$')).rejects.toThrow(
        DatabaseError,
      );
      await view.execute('do $$ begin insert into notes (id) values (-1); end $$');
      expect(await engine.sql('delete from notes where id < 0 returning tenant')).toEqual([{ tenant: 'a' }]);
    });

    test("can set the server's own limits", async () => {
      const db = open();
      await expect(db.withSettings({ statement_timeout: 50 }).execute(endlessSql(engine))).rejects.toThrow(
        TimeoutError,
      );
      expect(await show(db, 'statement_timeout')).toBe('0');
    });

    test('holds in a sandbox', async () => {
      const db = open();
      const view = db.withSettings({ role: roleOf(engine), 'app.tenant': 'a' });
      await view.sandbox();
      await view.transaction(() => db.table('notes').insert({ id: -1 }));
      expect([await view.table('notes').count(), await db.table('notes').count()]).toEqual([1252, 2503]);
    });
  },
  ['postgres'],
);

describeEngines(
  'withSettings',
  (engine) => {
    test('is refused', () => {
      expect(() => engine.connect().withSettings({ role: 'app' })).toThrow(/is for PostgreSQL/);
    });
  },
  ['sqlite', 'mysql'],
);

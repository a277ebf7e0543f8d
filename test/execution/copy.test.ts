import { UsageError } from 'chainset';
import { describeEngines } from '../support';
import { collect, failureOf, range } from './helpers';

describeEngines(
  'COPY',
  (engine) => {
    let db;
    const ways: [string, (text: string) => Promise<unknown>][] = [
      ['execute', async (text) => (await db.execute(text)).rows],
      ['select', (text) => db.select(text).all()],
      ['a stream', (text) => collect(db.select(text))],
      ['a view with settings', (text) => db.withSettings({ 'app.n': 1 }).select(text).all()],
      ['a transaction', (text) => db.transaction(() => db.select(text).all())],
      [
        'a stream with settings, in a transaction',
        (text) => db.transaction(() => collect(db.withSettings({ 'app.n': 1 }).select(text))),
      ],
    ];

    beforeEach(async () => {
      await engine.createTable('notes', { id: 'integer primary key', body: 'string' });
      await engine.sql("insert into notes values (1, 'é'), (2, null)");
      db = engine.connect({ pool: { max: 1 } });
    });

    test.each(ways)('to stdout gives its lines through %s', async (_, run) => {
      expect(await run('copy notes to stdout')).toEqual([{ line: '1\té' }, { line: '2\t\\N' }]);
    });

    test('to stdout in binary gives bytes', async () => {
      const bytes = Buffer.concat(await db.select('copy notes to stdout (format binary)').getColumn('line'));
      expect(bytes.toString('latin1', 0, 6)).toBe('PGCOPY');
    });

    test.each(ways)(
      'from stdin with no data is refused through %s, and the connection goes on',
      async (_, run) => {
        const before = await db.select('select pg_backend_pid()').singleValue();
        await expect(run('/* load */ copy notes from stdin')).rejects.toThrow(UsageError);
        await expect(run('copy missing from stdin')).rejects.toMatchObject({ name: 'UndefinedTableError' });
        expect(await db.select('select pg_backend_pid()').singleValue()).toBe(before);
      },
    );

    test("in a script takes the data after it, with the view's settings", async () => {
      await engine.sql("alter table notes add column n text default current_setting('app.n', true)");
      const lines = range(20_000).map((id) => `${id + 2}\t${'x'.repeat(100)}\n`);
      await db
        .withSettings({ 'app.n': 7 })
        .script(`copy notes (id, body) from stdin;\n${lines.join('')}\\.\n`);
      expect(await db.table('notes').search({ n: '7' }).count()).toBe(20_000);
    });

    test('with a bad row stores nothing, and shows no value', async () => {
      const lines = range(20_000).map((id) => `${id === 5 ? 'secret' : id + 2}\t${'x'.repeat(100)}\n`);
      const error = await failureOf(db.script(`copy notes from stdin;\n${lines.join('')}\\.\n`));
      expect(error.message).toMatch(/invalid input syntax/);
      expect(error.message).not.toContain('secret');
      expect(await db.table('notes').count()).toBe(2);
    });
  },
  ['postgres'],
);

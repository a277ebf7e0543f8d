import { DatabaseError, UniqueViolationError, sql } from 'chainset';
import { describeEngines } from '../support';
import { numbered } from './helpers';

describeEngines(
  'a large insertMany',
  (engine) => {
    const rows = numbered(3000, (n) => ({ n }));
    const copies = () => engine.queries.filter(({ sql: text }) => text.startsWith('copy')).length;

    test('stores by COPY what an INSERT stores, in order', async () => {
      const columns = {
        word: 'text',
        bytes: 'blob',
        doc: 'json',
        list: 'text[]',
        at: 'timestamptz',
        flag: 'boolean',
        ratio: 'double',
      };
      for (const name of ['copied', 'inserted'])
        await engine.createTable(name, { id: 'id', n: 'integer default 7', ...columns });
      const words = ['\\.', '\\N', 'a\tb\nc\rd\\', '', '😀', null];
      const given: object[] = numbered(3000, (n) => {
        const word = words[n % words.length];
        return {
          word,
          bytes: Buffer.from([n % 256, 92]),
          doc: { word },
          list: [word],
          at: new Date(n),
          flag: n % 2 === 0,
          ratio: 1 / (n - 1),
        };
      });
      given.splice(1000, 0, { n: sql`1 + 1` }, {});
      const db = engine.connect();
      expect(await db.table('copied').insertMany(given)).toBe(3002);
      expect(copies()).toBeGreaterThan(1);
      await db.table('inserted').insertMany(given, { returning: true });
      const stored = (name: string) => engine.sql(`select t::text from ${name} as t order by id`);
      expect(await stored('copied')).toEqual(await stored('inserted'));
    });

    test('fails as a whole, with the typed error and no value in it', async () => {
      await engine.createTable('numbers', { n: 'integer unique' });
      const numbers = engine.connect().table('numbers');
      await expect(numbers.insertMany([...rows, { n: 1 }])).rejects.toThrow(UniqueViolationError);
      const error: any = await numbers.insertMany([...rows, { n: 'secret' }]).catch((thrown) => thrown);
      expect([
        error instanceof DatabaseError,
        error.message.includes('secret'),
        await numbers.count(),
      ]).toEqual([true, false, 0]);
    });

    test.each([
      [
        'a rule',
        'create rule later as on insert to fresh do instead insert into aside values (new.n)',
        [3000, 3000],
      ],
      ['row-level security', 'alter table fresh enable row level security', [6000, 0]],
    ])('sees %s that another process has just added', async (_, change, counts) => {
      for (const name of ['aside', 'fresh']) await engine.createTable(name, { n: 'integer' });
      const db = engine.connect();
      await db.table('fresh').insertMany(rows);
      const before = copies();
      await engine.sql(change);
      await db.table('fresh').insertMany(rows);
      expect([await db.table('fresh').count(), await db.table('aside').count()]).toEqual(counts);
      expect([before > 0, copies()]).toEqual([true, before]);
    });

    test('keeps to INSERT under a rule, for a view and for an identity', async () => {
      await engine.sql(`create table ruled (n int); create table diverted (n int);
        create rule divert as on insert to ruled do instead insert into diverted values (new.n);
        create view front as select * from diverted;
        create table counted (n int generated always as identity)`);
      const db = engine.connect();
      for (const name of ['ruled', 'front']) await db.table(name).insertMany(rows);
      await expect(db.table('counted').insertMany(rows)).rejects.toThrow(DatabaseError);
      expect([await db.table('diverted').count(), copies()]).toEqual([6000, 0]);
    });
  },
  ['postgres'],
);

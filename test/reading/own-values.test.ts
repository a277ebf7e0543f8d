/**
 * For every column type: a value that is read finds its own row, unless the condition is refused, and writing a
 * row back changes no stored byte.
 */
import { isDeepStrictEqual } from 'node:util';
import { UsageError } from 'chainset';
import { describeEngines } from '../support';
import type { TestEngine } from '../support';
import * as samples from './column-samples';

/** What no condition takes as a plain value. */
const isRefused = (value: any): boolean =>
  Number.isNaN(value) || Array.isArray(value) || value.constructor?.name === 'Object';

/** The two exceptions: a Date cannot name a microsecond on a server, and a boolean means 0 or 1. */
function isException(engine: TestEngine, type: string, value: unknown, stored: string): boolean {
  if (value instanceof Date) return engine.name !== 'sqlite' && /\.\d{3}0*[1-9]/.test(stored);
  return typeof value === 'boolean' && type === 'boolean' && !/^[01]$/.test(stored);
}

/** Gives what breaks the law in the table `cells`, whose column `c` has the type. */
async function breaches(engine: TestEngine, type: string): Promise<string[]> {
  const db = engine.connect();
  db.schema.table('cells', { pk: 'id' });
  const cells = db.table('cells').orderBy('id') as any;
  const spelling = engine.pick({
    sqlite: "quote(c) || iif(typeof(c) = 'text', hex(c), '')",
    postgres: 'c::text',
    mysql: 'cast(c as binary)',
  });
  const stored = async (): Promise<string[]> =>
    (await engine.sql<any>(`select ${spelling} as cell from cells order by id`)).map(({ cell }) =>
      cell.toString('latin1'),
    );
  const before = await stored();
  const rows = await cells.all();
  const found: string[] = [];
  const ids = async (test: unknown) => cells.search({ c: test }).getColumn('id');
  for (const [i, row] of rows.entries()) {
    const note = (what: string) => found.push(`${before[i].slice(0, 60)}: ${what}`);
    const { id, c } = row;
    if (c !== null && isRefused(c)) await expect(ids({ eq: c })).rejects.toThrow(UsageError);
    else if (c !== null && !isException(engine, type, c, before[i])) {
      // On SQLite several cells may be read alike, and text meets a number by the column's affinity.
      const isAlike = (other: any) => isDeepStrictEqual(other.c, c) || String(other.c) === String(c);
      const tests = { eq: c, '!=': c, in: [c, c], notIn: [c] };
      for (const [operator, value] of Object.entries(tests)) {
        const matched = await ids({ [operator]: value }).catch((error) => void note(`${operator} ${error}`));
        const equal = /^(eq|in)$/.test(operator)
          ? matched
          : matched && rows.map((one) => one.id).filter((one) => !matched.includes(one));
        if (equal && !equal.includes(id)) note(`${operator} misses`);
        const strangers = rows.filter((other) => equal?.includes(other.id) && !isAlike(other));
        if (strangers.length > 0) note(`${operator} confuses it with ${before[rows.indexOf(strangers[0])]}`);
      }
    }
    await row.update({ ...row }).catch((error) => note(`update ${error}`));
  }
  const after = await stored();
  return [...found, ...before.flatMap((cell, i) => (cell === after[i] ? [] : `${cell} became ${after[i]}`))];
}

async function fill(engine: TestEngine, type: string, values: string[], setUp = 'select 1'): Promise<void> {
  await engine.knex.transaction(async (other) => {
    await other.raw('drop table if exists cells');
    await other.raw(`create table cells (id integer primary key, c ${type})`);
    await other.raw(setUp);
    await other.raw(
      `insert into cells values ${values
        .map((value, i) => `(${i}, ${value})`)
        .join()
        .replaceAll('?', '\\?')}`,
    );
  });
}

describeEngines(
  'a value finds its own row and can be written back',
  (engine) => {
    beforeAll(() => engine.knex.raw(samples.POSTGRES_DEFINITIONS));

    test('the samples have every type of the catalog', async () => {
      const types =
        await engine.sql<any>(`select typname from pg_type where typnamespace = 'pg_catalog'::regnamespace
        and typtype in ('b', 'r', 'm') and typname not like '\\_%'`);
      const names = types
        .map(({ typname }) => typname)
        .filter((name) => !samples.POSTGRES_INTERNAL.test(name));
      expect(Object.keys(samples.POSTGRES)).toEqual(expect.arrayContaining(names));
    });

    test.each(Object.entries({ ...samples.POSTGRES, ...samples.POSTGRES_DEFINED }))(
      '%s',
      async (name, texts) => {
        const type = name === 'char' ? '"char"' : name;
        const literals = texts.map((text) => `'${text.replaceAll("'", "''")}'`);
        await fill(engine, type, literals);
        expect(await breaches(engine, type)).toEqual([]);
        const items = await engine.connect().table('cells').orderBy('id').getColumn('c');

        await fill(engine, `${type}[]`, [
          `array[${literals.map((text) => `${text}::${type}`)}, null]::${type}[]`,
        ]);
        expect(await breaches(engine, `${type}[]`)).toEqual([]);
        const byHand = engine.connect().select('select c from cells');
        const read = [
          await byHand.singleValue(),
          await engine
            .connect()
            .table('cells')
            .getColumn('c')
            .then(([c]) => c),
        ];
        expect(read).toEqual([
          [...items, null],
          [...items, null],
        ]);
      },
    );
  },
  ['postgres'],
);

describeEngines(
  'a value finds its own row and can be written back',
  (engine) => {
    const own = engine.server === 'mariadb' ? samples.MARIADB_ONLY : samples.MYSQL_9_ONLY;
    test.each(Object.entries({ ...samples.MYSQL, ...own }))('%s', async (type, values) => {
      const [{ version }] = await engine.sql<any>('select version() as version');
      if (type in samples.MYSQL_9_ONLY && parseInt(version) < 9) return expect(version).toMatch(/^8\./);
      await fill(engine, type, values, "set sql_mode = 'ALLOW_INVALID_DATES'");
      expect(await breaches(engine, type)).toEqual([]);
    });
  },
  ['mysql'],
);

describeEngines(
  'a value finds its own row and can be written back',
  (engine) => {
    test.each(samples.SQLITE_TYPES)('every storage class in "%s"', async (type) => {
      await fill(engine, type, samples.SQLITE_CELLS);
      if (/time|date/.test(type) && type !== 'timestamp')
        await engine.sql('create index cells_c on cells (c)');
      expect(await breaches(engine, type)).toEqual([]);
    });
  },
  ['sqlite'],
);

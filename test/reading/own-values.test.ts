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

/** Gives what breaks the law in a table whose column `c` has the type. */
async function breaches(engine: TestEngine, db: any, table: string, type: string): Promise<string[]> {
  db.schema.table(table, { pk: 'id' });
  const cells = db.table(table).orderBy('id');
  const spelling = engine.pick({
    sqlite: "quote(c) || iif(typeof(c) = 'text', hex(c), '')",
    postgres: 'c::text',
    mysql: 'cast(c as binary)',
  });
  const stored = async (): Promise<string[]> =>
    (await engine.sql<any>(`select ${spelling} as cell from ${table} order by id`)).map(({ cell }) =>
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

let tables = 0;

/** Makes a table of these values, and gives its name. */
async function fill(engine: TestEngine, type: string, values: string[], setUp = 'select 1'): Promise<string> {
  const table = `cells${++tables}`;
  const rows = values.map((value, i) => `(${i}, ${value.replaceAll('?', '\\?')})`);
  await engine.knex.transaction(async (other) => {
    await other.raw(`create table ${table} (id integer primary key, c ${type})`);
    await other.raw(setUp);
    await other.raw(`insert into ${table} values ${rows.join()}`);
  });
  return table;
}

const LAW = 'a value finds its own row and can be written back';

describeEngines(
  LAW,
  (engine) => {
    /** The second never looks a table up, so it has only a result's types to go by. */
    let db: any, byHand: any;
    beforeAll(async () => {
      await engine.knex.raw(samples.POSTGRES_DEFINITIONS);
      [db, byHand] = [engine.connect(), engine.connect()];
    });

    test('the samples have every type of the catalog', async () => {
      const types = await engine.sql<any>(
        `select typname from pg_type where typnamespace = 'pg_catalog'::regnamespace
          and typtype in ('b', 'r', 'm') and not starts_with(typname, '_')`,
      );
      const names = types
        .map(({ typname }) => typname)
        .filter((name) => !samples.POSTGRES_INTERNAL.test(name));
      expect(Object.keys(samples.POSTGRES)).toEqual(expect.arrayContaining(names));
    });

    const types = Object.entries({ ...samples.POSTGRES, ...samples.POSTGRES_DEFINED });
    test.each(types)('%s', async (name, texts) => {
      const type = name === 'char' ? '"char"' : name;
      const literals = texts.map((text) => `'${text.replaceAll("'", "''")}'::${type}`);
      const single = await fill(engine, type, literals);
      expect(await breaches(engine, db, single, type)).toEqual([]);

      const arrays = await fill(engine, `${type}[]`, [`array[${literals}, null]::${type}[]`]);
      expect(await breaches(engine, db, arrays, `${type}[]`)).toEqual([]);
      const items = [...(await db.table(single).orderBy('id').getColumn('c')), null];
      expect(await db.table(arrays).getColumn('c')).toEqual([items]);
      expect(await byHand.select(`select c from ${arrays}`).singleValue()).toEqual(items);
    });
  },
  ['postgres'],
);

describeEngines(
  LAW,
  (engine) => {
    const own = engine.server === 'mariadb' ? samples.MARIADB_ONLY : samples.MYSQL_9_ONLY;
    let db: any, version: string;
    beforeAll(async () => {
      db = engine.connect();
      [{ version }] = await engine.sql<any>('select version() as version');
    });

    test.each(Object.entries({ ...samples.MYSQL, ...own }))('%s', async (type, values) => {
      if (type in samples.MYSQL_9_ONLY && parseInt(version) < 9) return expect(version).toMatch(/^8\./);
      const table = await fill(engine, type, values, "set sql_mode = 'ALLOW_INVALID_DATES'");
      expect(await breaches(engine, db, table, type)).toEqual([]);
    });
  },
  ['mysql'],
);

describeEngines(
  LAW,
  (engine) => {
    test.each(samples.SQLITE_TYPES)('every storage class in "%s"', async (type) => {
      const table = await fill(engine, type, samples.SQLITE_CELLS);
      if (type.startsWith('date')) await engine.sql(`create index ${table}_c on ${table} (c)`);
      const db = engine.connect();
      await db.script('pragma synchronous = off');
      expect(await breaches(engine, db, table, type)).toEqual([]);
    });
  },
  ['sqlite'],
);

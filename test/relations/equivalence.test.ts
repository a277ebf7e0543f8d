/** However related rows are read, the answer is the same. PROPERTY_RUNS and PROPERTY_SEED try more cases. */
import { Schema, sql } from 'chainset';
import fc from 'fast-check';
import { describeEngines } from '../support';
import { inTurn } from './library';

const RUNS = {
  numRuns: Number(process.env.PROPERTY_RUNS ?? 60),
  seed: Number(process.env.PROPERTY_SEED ?? 4),
};

// Both tables have these columns, so that any chain suits any relationship.
const COLUMNS = {
  id: 'integer primary key',
  ref: 'integer',
  code: 'varchar(10)',
  n: 'integer',
  word: 'varchar(10)',
};

const schema = new Schema()
  .table('lefts', { pk: 'id' })
  .table('rights', { pk: 'id' })
  .oneToMany('lefts.id', 'rights.ref', ['children', 'up'])
  .oneToMany('rights.id', 'lefts.ref', ['children', 'up'])
  .oneToMany('lefts.code', 'rights.code', ['byText'])
  .oneToMany(['lefts.ref', 'lefts.code'], ['rights.ref', 'rights.code'], ['byBoth'])
  .oneToMany('lefts.id', 'lefts.ref', ['own'])
  .manyToMany('lefts.id', ['links.a', 'links.b'], 'rights.id', ['linked'])
  .manyToMany('lefts.code', ['links.a_code', 'links.b_code'], 'rights.code', ['linkedByText']);

const relationship = fc.constantFrom('children', 'up', 'byText', 'byBoth', 'own', 'linked', 'linkedByText');
const orNull = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: 6 });
const small = fc.integer({ min: 0, max: 3 });
const ref = orNull(fc.oneof(fc.integer({ min: 1, max: 3 }), fc.integer({ min: 1, max: 12 })));
const code = orNull(fc.constantFrom('a', 'A', 'á', 'a ', 'b', ''));
const values = fc.record({ ref, code, n: orNull(small), word: orNull(fc.constantFrom('x', 'y', 'z')) });
const table = (maxLength) =>
  fc
    .array(values, { minLength: 3, maxLength, size: 'max' })
    .map((rows) => rows.map((row, i) => ({ id: i + 1, ...row })));
const data = fc.record({
  lefts: table(7),
  rights: table(14),
  links: fc.array(fc.record({ a: ref, b: ref, a_code: code, b_code: code }), { maxLength: 14, size: 'max' }),
});

type Step = (rs: any) => any;

const FILTERS: Record<string, (n: number) => Step> = {
  greater: (n) => (rs) => rs.search({ n: { '>=': n } }),
  either: (n) => (rs) => rs.search([{ n }, { word: ['x', null] }]),
  fragment: (n) => (rs) => rs.search(sql`me.n = ${n} or me.id > 4`),
  has: (n) => (rs) => rs.has('children', { n: { '!=': n } }),
  hasNo: () => (rs) => rs.hasNo('up'),
  joinOne: () => (rs) => rs.leftJoin(['lefts', 'one'], { ref: 'id' }, { preventDuplicates: true }),
  joinMany: () => (rs) => rs.innerJoin(['rights', 'many'], { n: 'n' }, { preventDuplicates: true }),
};

const SELECTIONS: Record<string, Step> = {
  all: (rs) => rs,
  sorted: (rs) => rs.orderBy('-n', 'word'),
  nulls: (rs) =>
    rs
      .select('n', 'word')
      .orderBy({ column: 'n', nulls: 'last' }, { column: 'word', direction: 'desc', nulls: 'first' }),
  computed: (rs) => rs.select('id', { n: sql`coalesce(me.n, 9) % 2` }).orderBy('n'),
  sortedByFragment: (rs) => rs.orderBy(sql`me.id % ${2} desc`),
  counted: (rs) => rs.select('n').selectCount({ below: 'children' }).orderBy('-below'),
  distinct: (rs) => rs.select('n').distinct(),
  grouped: (rs) =>
    rs
      .select('n', { total: sql`count(*)` })
      .groupBy('n')
      .orderBy('-total'),
  having: (rs) =>
    rs
      .select('word', { n: sql`max(me.n)` })
      .groupBy('word')
      .having(sql`count(*) > 1`),
  aggregate: (rs) => rs.select({ n: sql`count(*)` }),
  window: (rs) => rs.select('id', { n: sql`count(*) over ()` }),
  nested: (rs) => rs.select('n').prefetch({ children: (children) => children.limit(2) }),
};

const CUTS: Record<string, (n: number) => Step> = {
  none: () => (rs) => rs,
  limit: (n) => (rs) => rs.limit(n),
  offset: (n) => (rs) => rs.offset(n),
  both: (n) => (rs) => rs.offset(1).limit(n + 1),
  page: (n) => (rs) => rs.rowsPerPage(2).page((n % 2) + 1),
};

const json = (value) => JSON.stringify(value ?? null);

/** How to ask a ResultSet, and what the answer must be, given the rows. */
const TERMINALS: Record<string, [ask: (rs) => Promise<unknown>, answer: (rows: any[]) => unknown]> = {
  all: [(rs) => rs.all(), (rows) => rows],
  single: [(rs) => rs.single(), (rows) => rows[0]],
  last: [(rs) => rs.last(), (rows) => rows.at(-1)],
  count: [(rs) => rs.count(), (rows) => rows.length],
  exists: [(rs) => rs.exists(), (rows) => rows.length > 0],
  column: [(rs) => rs.getColumn('n'), (rows) => rows.map(({ n }) => n)],
  sum: [async (rs) => Number(await rs.sum('n')), (rows) => rows.reduce((sum, { n }) => sum + n, 0)],
  max: [
    (rs) => rs.max('n'),
    (rows) =>
      rows
        .map(({ n }) => n)
        .filter((n) => n !== null)
        .sort((a, b) => b - a)[0],
  ],
};

const nameIn = (choices) => fc.constantFrom(...Object.keys(choices));
const question = fc.record({
  name: relationship,
  filters: fc.array(fc.tuple(nameIn(FILTERS), small), { maxLength: 2 }),
  selection: nameIn(SELECTIONS),
  cut: fc.tuple(nameIn(CUTS), small),
  terminal: nameIn(TERMINALS),
});

function refiner({ name, filters, selection, cut }): Step {
  // A to-one read has no order of its own, which matters once a join repeats its row.
  const kept = filters.filter(([filter]) => name !== 'up' || filter !== 'joinMany');
  const steps = [
    ...kept.map(([filter, n]) => FILTERS[filter](n)),
    SELECTIONS[selection],
    CUTS[cut[0]](cut[1]),
  ];
  return (rs) => steps.reduce((built, step) => step(built), rs);
}

const write = fc.option(
  fc.record({
    kind: fc.constantFrom('update', 'delete', 'link', 'rollback'),
    id: fc.integer({ min: 1, max: 6 }),
    values,
  }),
  { freq: 2 },
);

describeEngines('unbatched, batched, loaded-ahead and prefetched answers', (engine) => {
  let db;
  const parents = () => db.table('lefts').orderBy('id');
  beforeAll(async () => {
    await engine.createTable('lefts', COLUMNS);
    await engine.createTable('rights', COLUMNS);
    await engine.createTable('links', {
      a: 'integer',
      b: 'integer',
      a_code: 'varchar(10)',
      b_code: 'varchar(10)',
    });
    db = engine.connect({ schema });
  });

  const load = (tables) =>
    db.transaction(async () => {
      engine.queries.length = 0;
      for (const [name, rows] of Object.entries(tables)) {
        await db.table(name).delete();
        await db.table(name).insertMany(rows);
      }
    });

  /** A stream is never batched, and neither is it loaded ahead. */
  const unbatched = async (parent, asked) =>
    json(TERMINALS[asked.terminal][1](await refiner(asked)(parent.related(asked.name)).stream().toArray()));
  const ask = async (parent, asked) =>
    json(await TERMINALS[asked.terminal][0](refiner(asked)(parent.related(asked.name))));

  test('are equal', async () => {
    const property = fc.asyncProperty(
      data,
      fc.array(question, { minLength: 3, maxLength: 3 }),
      async (tables, questions) => {
        await load(tables);
        for (const asked of questions) {
          const expected = await inTurn(await parents().all(), (parent) => unbatched(parent, asked));
          const batched = await Promise.all(
            (await parents().select('n').all()).map((parent) => ask(parent, asked)),
          );
          const ahead = await inTurn(await parents().all(), (parent) => ask(parent, asked));
          const withRows = await parents()
            .prefetch({ [asked.name]: refiner(asked) })
            .all();
          const prefetched = await inTurn(withRows, async (parent: any) =>
            json(await TERMINALS[asked.terminal][0](parent.related(asked.name))),
          );
          expect({ batched, ahead, prefetched }).toEqual({
            batched: expected,
            ahead: expected,
            prefetched: expected,
          });
        }
        // A batch that fails is read again row by row, which would hide the fault.
        expect(engine.queries.filter(({ error }) => error).map((query) => query.sql)).toEqual([]);
      },
    );
    await fc.assert(property, RUNS);
  }, 600_000);

  async function apply({ kind, id, values: changes }, question) {
    if (kind === 'update')
      await db
        .table(id % 3 ? 'rights' : 'lefts')
        .search({ id })
        .update(changes);
    if (kind === 'delete') await db.execute('delete from rights where id = ?', [id]);
    if (kind === 'link')
      await db.table('links').insert({ a: id, b: changes.ref, a_code: changes.code, b_code: 'a' });
    if (kind !== 'rollback') return;
    const undone = db.transaction(async () => {
      await db.table('rights').update(changes);
      await question();
      throw new Error('undo');
    });
    await expect(undone).rejects.toThrow('undo');
  }

  test('are equal with writes in between', async () => {
    const writes = fc.array(write, { minLength: 7, maxLength: 7 });
    const property = fc.asyncProperty(
      data,
      question,
      writes,
      fc.boolean(),
      async (tables, asked, planned, atomic) => {
        await load(tables);
        const loop = async () => {
          const rows = await parents().all();
          for (const [i, parent] of rows.entries()) {
            const check = async (row = parent) =>
              expect(await ask(row, asked)).toBe(await unbatched(row, asked));
            if (planned[i]) await apply(planned[i], () => check(rows[0]));
            await check();
          }
        };
        await (atomic ? db.transaction(loop) : loop());
      },
    );
    await fc.assert(property, RUNS);
  }, 600_000);
});

/** Every way to follow a random named relationship gives what a plain model gives. */
import fc from 'fast-check';
import { Schema, fn, sql } from 'chainset';
import { describeEngines } from '../support';

type Stored = Record<string, any>;
interface Way {
  from: string;
  name: string;
  to: string;
  many: boolean;
  /** Compares far rows, if the way has an order. */
  order?: (a: Stored, b: Stored) => number;
  follow(row: Stored): Stored[];
}

const RUNS = 12 * Number(process.env.PROPERTY_RUNS ?? 1);
const spread = (i: number, salt: number, size: number) => (((i + salt) * 2654435761) % 1009) % size;
const rowsOf = (count: number, salt: number, more: (id: number) => Stored) =>
  Array.from({ length: count }, (_, i) => ({ id: i + 1, n: spread(i, salt, 4), ...more(i + 1) }) as Stored);

const STORED: Record<string, Stored[]> = {
  shelves: rowsOf(6, 1, () => ({})),
  boxes: rowsOf(18, 2, (id) => ({
    shelf_id: spread(id, 3, 6) || null,
    box_id: spread(id, 4, 16) || null,
    gone: id % 7 === 0 ? new Date(0) : null,
  })),
  labels: rowsOf(7, 5, (id) => ({ gone: id === 3 ? new Date(0) : null })),
  notes: rowsOf(24, 6, (id) => ({ kind: id % 3 ? 'box' : 'shelf', about: String(1 + spread(id, 7, 8)) })),
  box_labels: rowsOf(40, 8, (id) => ({ box_id: 1 + spread(id, 9, 14), label_id: 1 + spread(id, 31, 7) })),
};
const live = (table: string) => STORED[table].filter(({ gone }) => !gone);
const isLinked = (box: Stored, label: Stored) =>
  STORED.box_labels.some((link) => link.box_id === box.id && link.label_id === label.id);

function way(
  from: string,
  name: string,
  to: string,
  many: boolean,
  test: (near: Stored, far: Stored) => boolean,
): Way {
  return { from, name, to, many, follow: (near) => live(to).filter((far) => test(near, far)) };
}

const BASE = [
  way('shelves', 'boxes', 'boxes', true, (shelf, box) => box.shelf_id === shelf.id),
  way('boxes', 'shelf', 'shelves', false, (box, shelf) => box.shelf_id === shelf.id),
  way('boxes', 'inner', 'boxes', true, (outer, inner) => inner.box_id === outer.id),
  way('boxes', 'outer', 'boxes', false, (inner, outer) => inner.box_id === outer.id),
  way('boxes', 'labels', 'labels', true, isLinked),
  way('labels', 'boxes', 'boxes', true, (label, box) => isLinked(box, label)),
  way('boxes', 'notes', 'notes', true, (box, note) => note.kind === 'box' && note.about === String(box.id)),
  way(
    'shelves',
    'notes',
    'notes',
    true,
    (shelf, note) => note.kind === 'shelf' && note.about === String(shelf.id),
  ),
];

const baseSchema = (): any =>
  new Schema()
    .table('shelves', { pk: 'id' })
    .table('boxes', { pk: 'id', softDelete: 'gone' })
    .table('labels', { pk: 'id', softDelete: 'gone' })
    .table('notes', { pk: 'id' })
    .oneToMany('shelves.id', 'boxes.shelf_id', 'shelf')
    .oneToMany('boxes.id', 'boxes.box_id', ['inner', 'outer'])
    .manyToMany('boxes.id', ['box_labels.box_id', 'box_labels.label_id'], 'labels.id', ['labels', 'boxes'])
    .polymorphic('notes.kind', 'notes.about', { box: 'boxes.id', shelf: 'shelves.id' }, ['notes', 'subject']);

const CONDITIONS: [unknown, (row: Stored) => boolean][] = [
  [{}, () => true],
  [{}, () => true],
  [{ n: { '>': 0 } }, ({ n }) => n > 0],
  [[{ 'me.n': 1 }, { id: { '<': 5 } }], ({ n, id }) => n === 1 || id < 5],
  [sql`me.n <> ${2}`, ({ n }) => n !== 2],
];
const ORDERS: [unknown[] | undefined, Way['order']][] = [
  [undefined, undefined],
  [['-n'], (a, b) => b.n - a.n],
  [['n', '-id'], (a, b) => a.n - b.n || b.id - a.id],
  [[sql`me.n % 2`], (a, b) => (a.n % 2) - (b.n % 2)],
];

const definition = fc.record({
  steps: fc.array(fc.nat(), { minLength: 1, maxLength: 3 }),
  where: fc.nat(CONDITIONS.length - 1),
  order: fc.nat(ORDERS.length - 1),
  one: fc.boolean(),
});
type Definition = typeof definition extends fc.Arbitrary<infer T> ? T : never;

/** Defines a relationship in the schema, and gives its model. The latest one is the likeliest step. */
function define(
  schema: any,
  ways: Way[],
  { steps, where, order: orderIndex, one }: Definition,
  name: string,
): Way {
  const path: Way[] = [];
  for (const choice of steps) {
    const next = [...ways, ...ways.slice(BASE.length), ...ways.slice(BASE.length)].filter(
      ({ from }) => from === (path.at(-1)?.to ?? from),
    );
    if (next.length > 0) path.push(next[choice % next.length]);
  }
  const [{ from }] = path;
  const [orderBy, order = path.at(-1)!.order] = ORDERS[orderIndex];
  const [condition, meets] = CONDITIONS[where];
  schema.relationship(from, name, path.map((step) => step.name).join('.'), {
    where: condition,
    orderBy,
    one,
  });
  const follow = (near: Stored) =>
    path
      .reduce((rows, step) => [...new Set(rows.flatMap(step.follow))], [near])
      .filter(meets)
      .sort((a, b) => order?.(a, b) || a.id - b.id)
      .slice(0, one ? 1 : undefined);
  return { from, name, to: path.at(-1)!.to, many: !one && path.some(({ many }) => many), order, follow };
}

const ids = (rows: Stored[]) => rows.map(({ id }) => id);
const sortedIds = (rows: Iterable<Stored>) => ids([...new Set(rows)]).sort((a, b) => a - b);
const listed = (found: any): Stored[] => (Array.isArray(found) ? found : found ? [found] : []);

async function expectAgreement(db: any, { from, name, to, many, follow }: Way): Promise<void> {
  const table = db.table(from).orderBy('id');
  const near = live(from);
  const expected = near.map((row) => ids(follow(row)));
  const read = async (row: any) => ids(listed(await (many ? row[name]().all() : row[name]())));
  const some = near.filter(({ id }) => id % 2);
  const odd = table.search({ id: ids(some) });

  for (const row of some.slice(0, 2)) expect(await read(await table.find(row.id))).toEqual(ids(follow(row)));
  expect(await Promise.all((await table.all()).map(read))).toEqual(expected);
  const counts = expected.map(({ length }) => length);
  expect(await Promise.all((await table.all()).map((row: any) => row.related(name).count()))).toEqual(counts);
  expect((await table.prefetch(name).plain().all()).map((row: any) => ids(listed(row[name])))).toEqual(
    expected,
  );
  const narrowed = table.prefetch({ [name]: (rs: any) => rs.search({ n: [1, 2] }).limit(2) });
  expect((await narrowed.all()).map((row: any) => ids(listed(row.prefetched(name))))).toEqual(
    near.map((row) => ids(follow(row).filter(({ n }) => n === 1 || n === 2)).slice(0, 2)),
  );
  expect(await odd.related(name).orderBy('id').getColumn('id')).toEqual(sortedIds(some.flatMap(follow)));
  expect(await table.has(name, { n: { '<': 2 } }).getColumn('id')).toEqual(
    ids(near.filter((row) => follow(row).some(({ n }) => n < 2))),
  );
  const summed = table
    .select('id')
    .selectCount({ rows: name })
    .selectRelated(name, { total: fn.sum('n') });
  expect(await summed.arrays()).toEqual(
    near.map((row, i) => [row.id, counts[i], follow(row).reduce((total, { n }) => total + n, 0)]),
  );
  for (const type of ['inner', 'left']) {
    const joined = table
      .joinRelated(name, { type })
      .select('id', { far: `${name}.id` })
      .orderBy('id', 'far');
    const unmatched = type === 'left' ? [null] : [];
    expect(await joined.arrays()).toEqual(
      near.flatMap((row, i) => (counts[i] ? sortedIds(follow(row)) : unmatched).map((far) => [row.id, far])),
    );
  }
  if (from !== to) return;
  const reached = new Set(follow(near[1]));
  for (const row of reached) for (const next of follow(row)) reached.add(next);
  const tree = table.search({ id: near[1].id }).relatedRecursively(name).orderBy('id');
  expect(await tree.getColumn('id')).toEqual(sortedIds(reached));
}

describeEngines('random named relationships', (engine) => {
  beforeAll(async () => {
    const own = { id: 'integer primary key', n: 'integer not null' };
    await engine.createTable('shelves', own);
    await engine.createTable('boxes', { ...own, shelf_id: 'integer', box_id: 'integer', gone: 'datetime' });
    await engine.createTable('labels', { ...own, gone: 'datetime' });
    await engine.createTable('notes', { ...own, kind: 'string', about: 'string' });
    await engine.createTable('box_labels', { ...own, box_id: 'integer', label_id: 'integer' });
    const db = engine.connect();
    for (const [table, rows] of Object.entries(STORED)) await db.table(table).insertMany(rows);
  });

  test('the accessor, the batch, prefetch, traversal, has, the join and the counts agree with a model', async () => {
    const db = engine.connect({ schema: baseSchema() });
    let defined = 0;
    await fc.assert(
      fc.asyncProperty(fc.tuple(definition, definition), async (definitions) => {
        const ways = [...BASE];
        for (const given of definitions) {
          ways.push(define(db.schema, ways, given, `named${defined++}`));
          await expectAgreement(db, ways.at(-1)!);
        }
      }),
      { seed: 14, numRuns: RUNS, endOnFailure: true },
    );
  });

  test('so do the relationships that they are made of', async () => {
    const db = engine.connect({ schema: baseSchema() });
    // A plain many-to-many joins each link, and some are there twice.
    for (const base of BASE.filter(({ from, to }) => from !== 'labels' && to !== 'labels'))
      await expectAgreement(db, base);
  });
});

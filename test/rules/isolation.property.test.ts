/** Tenants who share tables get exactly what each would get from a database that holds only its live rows. */
import fc from 'fast-check';
import { NotFoundError, Schema, SerializationError, connect, fn, sql } from 'chainset';
import { describeEngines } from '../support';

type Stored = Record<string, any>;

const RUNS = 6 * Number(process.env.PROPERTY_RUNS ?? 1);
const ACTIVE = [1, 2];
const spread = (i: number, salt: number, size: number) => (((i + salt) * 2654435761) % 1009) % size;

/** Tenant 3 does nothing. Keys point across tenants, and at rows that are deleted or are drafts. */
const rowsOf = (count: number, more: (id: number) => Stored): Stored[] =>
  Array.from({ length: count }, (_, i) => ({
    ...{ id: i + 1, org: 1 + spread(i, count, 3), n: spread(i, 5, 4) },
    ...{ gone: i % 5 === 4 ? new Date(0) : null, ...more(i + 1) },
  }));

const STORED: Record<string, Stored[]> = {
  users: rowsOf(12, (id) => ({ user_id: spread(id, 1, 12) || null })),
  posts: rowsOf(60, (id) => ({ user_id: 1 + spread(id, 2, 12), draft: id % 11 === 0 ? 1 : 0 })),
  tags: rowsOf(15, () => ({})),
  post_tags: rowsOf(240, (id) => ({
    post_id: 1 + (id % 60),
    tag_id: 1 + ((id + 4 * Math.floor(id / 60)) % 15),
  })),
};
const EXTRA_COLUMNS: Record<string, string[]> = {
  users: ['user_id'],
  posts: ['user_id', 'draft'],
  tags: [],
  post_tags: ['post_id', 'tag_id'],
};

const isLive = ({ org, gone, draft }: Stored, tenant: number) => org === tenant && !gone && !draft;

function schemaWith(rules: boolean): any {
  const ruled = rules ? { tenant: 'org', softDelete: 'gone' } : {};
  const scopes = rules ? { scopes: { published: ({ draft }: any) => sql`me.draft = ${draft}` } } : {};
  return (new Schema() as any)
    .table('users', { pk: 'id', ...ruled })
    .table('posts', { pk: 'id', ...ruled, ...scopes })
    .table('tags', { pk: 'id', ...ruled })
    .table('post_tags', { pk: ['post_id', 'tag_id'], ...ruled })
    .oneToMany('users.id', 'posts.user_id', 'user')
    .oneToMany('users.id', 'users.user_id', ['reports', 'boss'])
    .manyToMany('posts.id', ['post_tags.post_id', 'post_tags.tag_id'], 'tags.id', ['tags', 'posts'])
    .relationship('users', 'topics', 'posts.tags')
    .relationship('users', 'best', 'posts', { orderBy: ['-n'], one: true });
}

const RELATED: Record<string, [name: string, to: string][]> = {
  users: [
    ['posts', 'posts'],
    ['reports', 'users'],
    ['boss', 'users'],
    ['topics', 'tags'],
    ['best', 'posts'],
  ],
  posts: [
    ['user', 'users'],
    ['tags', 'tags'],
  ],
  tags: [['posts', 'posts']],
};
const TABLES = Object.keys(RELATED);

/** A ResultSet, and its table. Each step keeps one row for each row of that table. */
interface Built {
  rs: any;
  table: string;
}
type Step = (db: any, built: Built, k: number) => Built;

const pick = <T>(choices: T[], k: number) => choices[k % choices.length];
const keeping =
  (step: (db: any, rs: any, table: string, k: number) => any): Step =>
  (db, { rs, table }, k) => ({ rs: step(db, rs, table, k), table });
const wrapped = (db: any, table: string, rows: any) =>
  db.table(table).search({ id: { in: rows.select('id') } });

const STEPS: Step[] = [
  keeping((_, rs, __, k) => rs.search([{ n: { '!=': k % 4 } }, { id: k % 20 }])),
  keeping((_, rs) => rs.clearSearch()),
  keeping((_, rs, table, k) => rs[k % 3 ? 'has' : 'hasNo'](pick(RELATED[table], k)[0], { n: { '<': 3 } })),
  keeping((db, rs, _, k) =>
    rs.search({ id: { notIn: db.table(pick(TABLES, k)).search({ n: 1 }).select('id') } }),
  ),
  keeping((db, rs, _, k) =>
    rs.search(sql`me.n <= ${db.table(pick(TABLES, k)).select({ n: fn.count() })} % 4`),
  ),
  keeping((db, rs, table, k) =>
    wrapped(db, table, rs.leftJoin([pick(TABLES, k), 'x'], { id: 'id' }).search({ 'x.id': null })),
  ),
  keeping((db, rs, table, k) =>
    wrapped(db, table, rs.innerJoin([db.table(pick(TABLES, k)), 'y'], { n: 'n' })),
  ),
  keeping((db, rs, table) => wrapped(db, table, db.table(table).with({ chosen: rs }).from('chosen'))),
  keeping((db, rs, table, k) => wrapped(db, table, rs.union(db.table(table).search({ n: k % 4 })))),
  keeping((db, rs, table, k) => wrapped(db, table, rs.orderBy('-n', 'id').limit(2 + (k % 5)))),
  keeping((_, rs, table, k) =>
    table === 'users' ? rs.relatedRecursively(pick(['reports', 'boss'], k)) : rs,
  ),
  (_, { rs, table }, k) => {
    const [name, to] = pick(RELATED[table], k);
    return { rs: rs.related(name), table: to };
  },
];

const idsOf = (rows: any) => [rows ?? []].flat().map(({ id }: Stored) => id);
const relatedIds = (row: any, name: string) => row.related(name).orderBy('id').getColumn('id');

interface Turn extends Built {
  name: string;
  k: number;
  /** A key that no row has had. */
  fresh: number;
  db: any;
}

const TERMINALS: ((turn: Turn) => Promise<unknown>)[] = [
  ({ rs }) => rs.select('id', 'n').arrays(),
  ({ rs, k }) => Promise.all([1, 2, 3, 4, 5, 6].map(async (id) => (await rs.find(id + (k % 7)))?.id)),
  async ({ rs }) => [await rs.count(), await rs.sum('n'), (await rs.rowsPerPage(2).page(2).paginate()).pager],
  ({ rs, name }) =>
    rs
      .select('id')
      .selectCount({ rows: name })
      .selectRelated(name, { total: fn.sum('n') })
      .arrays(),
  ({ rs, name }) =>
    rs
      .joinRelated(name)
      .select('id', { far: `${name}.id` })
      .orderBy('id', 'far')
      .arrays(),
  async ({ rs, name }) => (await rs.prefetch(name).plain().all()).map((row: any) => idsOf(row[name])),
  async ({ rs, name }) => Promise.all((await rs.all()).map((row: any) => relatedIds(row, name))),
  async ({ rs, name }) => {
    const found = [];
    for await (const row of rs) found.push([row.id, await relatedIds(row, name)]);
    return found;
  },
  async ({ rs }) => {
    const first = await rs.orderBy('-n').cursorPage({ first: 2 });
    const rest = await rs.orderBy('-n').cursorPage({ first: 3, after: first.pageInfo.endCursor });
    return idsOf([...first.rows, ...rest.rows]);
  },
  ({ rs }) => rs.update({ n: sql`(n + 1) % 4` }),
  async ({ rs, k }) => idsOf(await rs.update({ n: k % 4 }, { returning: true })).sort(),
  ({ rs, k }) => rs.updateMany(Array.from({ length: 15 }, (_, i) => ({ id: i + 1, n: (i + k) % 4 }))),
  ({ rs, table }) => (table === 'tags' ? rs.count() : rs.limit(1).delete()),
  async ({ db, rs, table, k, fresh }) => {
    const rows = [...(await rs.limit(2).getColumn('id')), fresh].map((id) => ({ id, n: k % 4 }));
    return idsOf(await db.table(table).upsert(rows, { on: ['id'], returning: true }));
  },
  async ({ db, fresh }) =>
    (await db.table('users').insert({ id: fresh, n: 1, posts: [{ id: fresh, n: 2 }] })).id,
  async ({ db, k }) => {
    const post = await db
      .table('posts')
      .orderBy('id')
      .offset(k % 5)
      .first();
    const tags = await db
      .table('tags')
      .search({ n: { '!=': k % 4 } })
      .getColumn('id');
    if (k % 3 === 0) return post?.setLinks('tags', tags);
    return k % 3 === 1 ? post?.link('tags', [1 + (k % 15)]) : post?.unlink('tags', tags);
  },
];

const call = fc.record({
  table: fc.constantFrom(...TABLES),
  steps: fc.array(fc.tuple(fc.nat(STEPS.length - 1), fc.nat(99)), { maxLength: 3 }),
  terminal: fc.nat(TERMINALS.length - 1),
  k: fc.nat(99),
});
type Call = typeof call extends fc.Arbitrary<infer T> ? T : never;

async function outcomeOf(db: any, given: Call, fresh: number): Promise<unknown> {
  const start: Built = { rs: db.table(given.table), table: given.table };
  const { rs, table } = given.steps.reduce((built, [step, k]) => STEPS[step](db, built, k), start);
  const turn = { db, rs: rs.orderBy('id'), table, name: pick(RELATED[table], given.k)[0], k: given.k, fresh };
  try {
    return await TERMINALS[given.terminal](turn);
  } catch (error) {
    // The tenants' writes may deadlock, which undoes one of them.
    if (error instanceof SerializationError) return outcomeOf(db, given, fresh);
    if (error instanceof NotFoundError) return error.name;
    throw error;
  }
}

/** A database with no rules that holds only the tenant's live rows. */
async function aloneWith(tenant: number): Promise<any> {
  const db: any = connect('sqlite::memory:', { schema: schemaWith(false) });
  const isLiveIn = (table: string, id: number) => isLive(STORED[table][id - 1], tenant);
  for (const [table, rows] of Object.entries(STORED)) {
    const extra = EXTRA_COLUMNS[table].map(
      (name) => `, ${name} integer${name === 'draft' ? ' default 0' : ''}`,
    );
    const key = table === 'post_tags' ? 'post_id, tag_id' : 'id';
    await db.execute(
      `create table ${table} (id integer, org integer, n integer, gone datetime${extra.join('')}, primary key (${key}))`,
    );
    const live = rows.filter((row) => isLive(row, tenant) && (!row.tag_id || isLiveIn('tags', row.tag_id)));
    await db.table(table).insertMany(live);
  }
  return db;
}

describeEngines('tenants that share tables', (engine) => {
  beforeAll(async () => {
    for (const table of Object.keys(STORED)) {
      const extra = EXTRA_COLUMNS[table].map((name) => [
        name,
        name === 'draft' ? 'integer default 0' : 'integer',
      ]);
      const columns = {
        id: 'integer',
        org: 'integer',
        n: 'integer',
        gone: 'datetime',
        ...Object.fromEntries(extra),
      };
      // Each tenant has links of its own, even between the same two keys.
      await engine.createTable(table, columns, [
        `primary key (${table === 'post_tags' ? 'org, post_id, tag_id' : 'id'})`,
      ]);
    }
  });

  test('random chains and writes, made at once, see and change only their own live rows', async () => {
    const shared: any = engine.connect({ schema: schemaWith(true) });
    const bare = engine.connect();
    const contents = (db: any) =>
      Promise.all([
        ...TABLES.map((table) => db.table(table).select('id', 'n').orderBy('id').arrays()),
        db.table('posts').joinRelated('tags').select('id', { tag: 'tags.id' }).orderBy('id', 'tag').arrays(),
      ]);
    const calls = fc.array(call, { minLength: 12, maxLength: 12 });
    await fc.assert(
      fc.asyncProperty(fc.tuple(calls, calls), async (callsByTenant) => {
        for (const [table, rows] of Object.entries(STORED)) {
          await bare.table(table).delete();
          await bare.table(table).insertMany(rows);
        }
        const runs = ACTIVE.map(async (tenant, i) => {
          const view = shared.withContext({ tenant, draft: 0 });
          await using alone = await aloneWith(tenant);
          for (const [turn, given] of callsByTenant[i].entries()) {
            const fresh = tenant * 1000 + turn;
            const [outcome, expected] = [
              await outcomeOf(view, given, fresh),
              await outcomeOf(alone, given, fresh),
            ];
            expect({ given, outcome }).toEqual({ given, outcome: expected });
          }
          expect(await contents(view)).toEqual(await contents(alone));
        });
        await Promise.allSettled(runs);
        await Promise.all(runs);
        for (const [table, rows] of Object.entries(STORED)) {
          // Linking again restores a deleted link.
          const mayChange = (row: Stored) =>
            ACTIVE.some((tenant) => (row.tag_id ? row.org === tenant : isLive(row, tenant)));
          const untouched = rows.filter((row) => !mayChange(row));
          const now = bare
            .table(table)
            .search({ id: idsOf(untouched) })
            .orderBy('id');
          expect(await now.plain().all()).toEqual(untouched);
        }
      }),
      { seed: 13, numRuns: RUNS, endOnFailure: true },
    );
  });
});

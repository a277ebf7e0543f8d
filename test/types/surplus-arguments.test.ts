/** What the compiler refuses in TypeScript is refused at run time in JavaScript: no argument is dropped. */
import { Database, UsageError, sql } from 'chainset';
import { schema } from '../../fixtures';
import { describeEngines } from '../support';

const SURPLUS = { unheard_of: 1 };

/** These take any number of items, and read an object as one of them. */
const VARIADIC = [
  'distinct',
  'find',
  'findOrThrow',
  'groupBy',
  'orderBy',
  'prefetch',
  'select',
  'selectAlso',
  'unscoped',
];

function methodsOf(object: object): string[] {
  const prototype = Object.getPrototypeOf(object);
  if (Object.getPrototypeOf(prototype) === null) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(prototype))
    .filter(([name, { value }]) => typeof value === 'function' && name !== 'constructor')
    .map(([name]) => name);
  return [...own, ...methodsOf(prototype)];
}

async function outcomeOf(call: () => unknown): Promise<string> {
  try {
    await call();
    return 'accepted';
  } catch (error) {
    return error instanceof UsageError ? error.message : `not a UsageError: ${error}`;
  }
}

/** For each method that has parameters, all that come before its options. An object after these is surplus. */
function argumentsFor(db: any): Record<string, Record<string, unknown[]>> {
  const tags = db.table('tags');
  const work = () => tags;
  const reading = {
    batches: [1],
    getColumn: ['id'],
    groupedBy: ['id'],
    keyBy: ['id'],
    pairs: ['id', 'id'],
    signal: [new AbortController().signal],
    timeout: [1000],
  };
  const each = (names: string, ...args: unknown[]) =>
    Object.fromEntries(names.split(' ').map((name) => [name, args]));
  return {
    query: reading,
    resultSet: {
      ...reading,
      ...each('avg max min sum comment hint tableAlias from', 'id'),
      ...each('limit offset page rowsPerPage', 1),
      ...each('findBy having insert insertSql search update updateSql', { id: 1 }),
      ...each('except intersect union unionAll', tags),
      ...each('with withAlso withRecursive', { tags }),
      ...each('innerJoin leftJoin', 'books', { id: 'author_id' }),
      ...each('insertMany updateMany upsert', [{ id: 1 }]),
      ...each('joinRelated related relatedRecursively', 'pupils'),
      ...each('has hasNo selectRelated', 'books', {}),
      findOrInsert: [{ id: 1 }, {}],
      selectCount: [{ n: 'books' }],
      when: [true, work],
    },
    row: {
      ...each('prefetched related relatedRecursively', 'sequels'),
      ...each('setLinks unlink', 'tags', []),
      insertRelated: ['chapters', {}],
      link: ['tags', [], {}],
      update: [{ title: 'Emma' }],
    },
    database: {
      ...each('afterCommit outsideTransaction transaction', work),
      ...each('call execute executeMany select', 'select 1', []),
      ...each('describe nextval script table', 'books'),
      ...each('withContext withSettings', {}),
    },
  };
}

describeEngines('a surplus argument', (engine) => {
  beforeAll(() => engine.loadBookshop({ books: 5 }));

  async function subjects() {
    const db: any = engine.connect({ schema });
    db.schema.oneToMany('books.id', 'books.author_id', ['sequels']);
    const all = {
      resultSet: db.table('authors'),
      row: await db.table('books').first(),
      query: db.select('select 1 as id'),
      database: db,
    };
    engine.queries.length = 0;
    return all;
  }

  test.each(['resultSet', 'row', 'query', 'database'] as const)(
    'is refused by every method and accessor of a %s, before any statement',
    async (kind) => {
      const all = await subjects();
      const subject = all[kind];
      const given = argumentsFor(all.database)[kind];
      const names = methodsOf(subject);
      expect(names.length).toBeGreaterThan(12);
      for (const name of names) {
        const call = (...args: unknown[]) => outcomeOf(() => subject[name](...args));
        if (VARIADIC.includes(name) && !(subject instanceof Database && name === 'select')) {
          expect([name, await call('id', SURPLUS)]).toEqual([
            name,
            expect.not.stringMatching(/^(accepted|not a )/),
          ]);
          continue;
        }
        const args = given[name] ?? [];
        const refused = [name, expect.stringMatching(/would ignore the object|Unknown option "unheard_of"/)];
        expect([name, await call(...args, SURPLUS)]).toEqual(refused);
        expect([name, await call(...args, undefined, SURPLUS)]).toEqual(refused);
      }
      expect(engine.queries).toEqual([]);
    },
  );

  test('is refused in each form of a condition', async () => {
    const { resultSet } = await subjects();
    for (const condition of [{}, [{ id: 1 }, { id: 2 }], sql`id = 1`, resultSet.limit(1)]) {
      await expect(resultSet.count(condition)).rejects.toThrow('count takes no argument');
      await expect(resultSet.delete(condition, condition)).rejects.toThrow(UsageError);
      expect(() => resultSet.search({}, condition)).toThrow('search takes at most 1 argument,');
    }
    expect(engine.queries).toEqual([]);
  });

  test("is no harm where it is a callback's index and array", async () => {
    const tags = engine.connect({ schema }).table('tags') as any;
    const made = await Promise.all([{ name: 'one' }, { name: 'two' }].map(tags.insert, tags));
    expect(made).toMatchObject([{ name: 'one' }, { name: 'two' }]);
    const [one] = [{ name: 'one' }].map<any>(tags.search, tags);
    expect(await Promise.all([{ name: 'three' }].map(one.update, one))).toEqual([1]);
    expect(await Promise.all([{ name: 'three' }].map(tags.findBy, tags))).toMatchObject([{ name: 'three' }]);
    const ids = made.map((tag: any) => tag.id);
    expect(await Promise.all(ids.map(tags.find, tags))).toMatchObject([{ name: 'three' }, { name: 'two' }]);
    expect(JSON.stringify({ tag: made[1] })).toContain('"name":"two"');
  });

  test('leaves the names and lengths of the methods as they are', async () => {
    const { resultSet, database } = await subjects();
    expect([resultSet.search.name, resultSet.search.length, database.close.length]).toEqual(['search', 1, 0]);
  });
});

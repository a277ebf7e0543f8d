/** A bundler or a second install can load Chainset twice. */
import * as ours from 'chainset';
import { textTable, writeJsonLines } from 'chainset/format';
import { listPage } from 'chainset/web';
import { PassThrough } from 'node:stream';
import { loadBookshop, schema } from '../../fixtures';

let theirs: typeof ours;
jest.isolateModules(() => (theirs = jest.requireActual('chainset')));

const ANOTHER_COPY = /from another copy of Chainset \(keep one version installed/;
const db: any = ours.connect('sqlite::memory:', { schema });
const books = db.table('books');
let otherDb: any;

beforeAll(async () => {
  await loadBookshop(db.knex, { books: 5 });
  otherDb = theirs!.connect(db.knex, { schema: new theirs!.Schema().table('tags', { autoPk: 'id' }) });
});

afterAll(async () => {
  await otherDb.close();
  await db.close();
});

describe('errors', () => {
  const names = Object.keys(ours).filter((name) => name.endsWith('Error'));

  test('are instances of the same classes in both copies, and of no others', () => {
    expect(theirs.UsageError).not.toBe(ours.UsageError);
    for (const name of names) {
      const [own, foreign] = [new ours[name]('failed'), new theirs[name]('failed')];
      const byInheritance = names.filter((other) =>
        Object.prototype.isPrototypeOf.call(ours[other].prototype, own),
      );
      expect(byInheritance).toContain(name);
      expect(names.filter((other) => foreign instanceof ours[other])).toEqual(byInheritance);
      expect(names.filter((other) => own instanceof ours[other])).toEqual(byInheritance);
    }
  });

  test("a failed statement's error is caught by the other copy's class", async () => {
    const twice = otherDb.table('tags').insertMany([{ name: 'sea' }, { name: 'sea' }]);
    await expect(twice).rejects.toBeInstanceOf(ours.UniqueViolationError);
  });

  test("a program's subclass matches only its own instances", () => {
    class NoSuchBook extends ours.NotFoundError {}
    class NoSuchAuthor extends ours.NotFoundError {}
    const errors = [NoSuchBook, NoSuchAuthor, ours.NotFoundError, theirs.NotFoundError].map(
      (type) => new type('gone'),
    );
    expect(errors.map((error) => error instanceof NoSuchBook)).toEqual([true, false, false, false]);
    expect(errors.map((error) => error instanceof theirs.NotFoundError)).toEqual([true, true, true, true]);
  });

  test('nothing else passes for one', () => {
    const named = Object.assign(new Error('failed'), { name: 'UsageError' });
    const others: unknown[] = [null, undefined, 'UsageError', 1, {}, named, ours.UsageError.prototype];
    expect(others.filter((value) => value instanceof ours.UsageError)).toEqual([]);
  });
});

describe.each([
  ['fragment', () => theirs.sql`1`],
  ['aggregate', () => theirs.fn.count()],
  ['ResultSet', () => otherDb.table('books').select('id').limit(1)],
])("the other copy's %s is refused", (_, make) => {
  test.each<[string, (value: any) => unknown]>([
    ['search', (value) => books.search(value).all()],
    ['an OR', (value) => books.search([value]).all()],
    ['a comparison', (value) => books.search({ id: value }).all()],
    ['an operator', (value) => books.search({ id: { '>': value } }).all()],
    ['eq', (value) => books.search({ id: { eq: value } }).all()],
    ['in', (value) => books.search({ id: { in: value } }).all()],
    ['a list', (value) => books.search({ id: [1, value] }).all()],
    ['like', (value) => books.search({ title: { like: value } }).all()],
    ['-exists', (value) => books.search({ '-exists': value }).all()],
    ['has', (value) => books.has('tags', value).all()],
    ['find', (value) => books.find(value)],
    ['findBy', (value) => books.findBy({ id: value })],
    ['select', (value) => books.select({ one: value }).all()],
    ['select with no alias', (value) => books.select(value).all()],
    ['orderBy', (value) => books.orderBy(value).all()],
    ['groupBy', (value) => books.groupBy(value).all()],
    ['having', (value) => books.groupBy('id').having(value).all()],
    ['a joined table', (value) => books.innerJoin([value, 'other'], { id: 'id' }).all()],
    ["a join's condition", (value) => books.innerJoin('tags', value).all()],
    ['with', (value) => books.with({ other: value }).all()],
    ['from', (value) => books.from(value).all()],
    ['union', (value) => books.union(value).all()],
    ['the sql tag', (value) => db.select(ours.sql`select ${value}`).all()],
    ['sql.list', (value) => ours.sql.list([value])],
    ['sql.join', (value) => ours.sql.join([value])],
    ['sql.byDialect', (value) => ours.sql.byDialect({ default: value })],
    ['db.select', (value) => db.select(value).all()],
    ["db.select's values", (value) => db.select('select ?', [value]).all()],
    ['db.execute', (value) => db.execute(value)],
    ['db.executeMany', (value) => db.executeMany('update books set title = ?', [[value]])],
    ['insert', (value) => db.table('tags').insert({ name: value })],
    ['insertMany', (value) => db.table('tags').insertMany([{ name: 'sky' }, { name: value }])],
    ['update', (value) => books.update({ title: value })],
    ['upsert', (value) => db.table('tags').upsert({ id: 1, name: value }, { on: ['id'] })],
    ["a row's update", async (value) => (await books.first()).update({ title: value })],
    ['updateMany', (value) => books.updateMany([{ id: 1, title: value }])],
    [
      "an upsert's update",
      (value) => db.table('tags').upsert({ id: 1 }, { on: ['id'], update: { name: value } }),
    ],
    [
      "an upsert's where",
      (value) => db.table('tags').upsert({ id: 1, name: 'sea' }, { on: ['id'], where: value }),
    ],
    ['selectRelated', (value) => books.selectRelated('tags', { some: value }).all()],
    ["an aggregate's where", (value) => books.select({ some: ours.fn.count().where(value) }).all()],
    [
      'a scope',
      (value) =>
        ours
          .offline('sqlite', { schema: new ours.Schema().table('books', { scopes: { some: value } }) })
          .table('books')
          .selectSql(),
    ],
    ['the depths of JSON', (value) => books.update({ details: { list: [value] } })],
    ['sql.json', (value) => ours.sql.json({ list: [value] })],
    ['a JSON column', (value) => books.update({ details: value })],
  ])('in %s', async (_, use) => {
    const failure = await (async () => use(make()))().catch((error) => error);
    expect(failure).toBeInstanceOf(ours.UsageError);
    expect(failure.message).toMatch(ANOTHER_COPY);
  });
});

test("the other copy's Schema and classes are refused", () => {
  expect(() => ours.offline('sqlite', { schema: new theirs.Schema() })).toThrow(ANOTHER_COPY);
  for (const options of [
    { rowClass: class extends theirs.Row {} },
    { resultSetClass: class extends theirs.ResultSet {} },
  ]) {
    const mixed = () => new ours.Schema().table('books', options as never);
    expect(() => ours.offline('sqlite', { schema: mixed() }).table('books')).toThrow(ANOTHER_COPY);
  }
});

test("the other copy's Row gives values to write, but cannot be linked", async () => {
  const tag = await otherDb.table('tags').insert({ name: 'shore' });
  await expect((await books.first()).link('tags', tag)).rejects.toThrow(ANOTHER_COPY);
  await tag.delete();
  expect({ ...(await db.table('tags').insert(tag)) }).toEqual({ id: tag.id, name: 'shore' });
});

test("the other copy's ResultSet can be exported, and listPage says why it cannot list it", async () => {
  const tags = otherDb.table('tags').orderBy('id').limit(2);
  const own = db.table('tags').orderBy('id').limit(2);
  expect(await textTable(tags)).toBe(await textTable(own));
  const lines = new PassThrough({ encoding: 'utf8' });
  await writeJsonLines(tags, lines);
  expect(lines.read()).toBe((await own.all()).map((row) => `${JSON.stringify(row)}\n`).join(''));
  await expect(listPage(tags, '/tags', {})).rejects.toThrow(ANOTHER_COPY);
});

test("a column that the other copy's encrypted maps cannot be searched", async () => {
  const title = theirs.encrypted({ keys: { first: Buffer.alloc(32, 1) }, current: 'first' });
  const secret = ours.offline('sqlite', { schema: new ours.Schema().table('books', { columns: { title } }) });
  expect(() => secret.table('books').search({ title: 'Emma' }).selectSql()).toThrow(/encrypted/);
});

test('both copies read their own rows on one SQLite connection, time after time', async () => {
  const counts = [];
  for (let i = 0; i < 20; i++) counts.push(await books.count(), await otherDb.table('books').count());
  expect(new Set(counts)).toEqual(new Set([5]));
});

import { connect, Schema, sql } from 'chainset';
import type {
  Condition,
  Database,
  InsertValues,
  Page,
  ResultSet,
  Row,
  RowSource,
  UpdateValues,
} from 'chainset';
import { listPage } from 'chainset/web';
import { books, db, type Shop, type Tables } from './bookshop';
import { typeOf } from './exact';

type Table = keyof Tables;
type Keyed = 'authors' | 'books' | 'tags';
type Column<T extends Table> = keyof Tables[T] & string;
type Book = Row<Shop, 'books'>;

// A table's name, conditions and values are passed on.
export const rowsOf = <T extends Table>(table: T) => db.table(table);
export const where = <T extends Table>(table: T, condition: Condition<Shop, T>) =>
  db.table(table).search(condition).all();
export const create = <T extends Table>(table: T, values: InsertValues<Shop, T>) =>
  db.table(table).insert(values);
export const byId = <T extends Table>(table: T, id: number | string) => db.table(table).findOrThrow(id);
const createAll = <T extends Table>(table: T, rows: InsertValues<Shop, T>[]) =>
  db.table(table).insertMany(rows, { returning: true });
const save = <T extends Keyed>(table: T, values: InsertValues<Shop, T>) =>
  db.table(table).upsert(values, { on: ['id'] });
const either = <T extends Table>(table: T, a: Condition<Shop, T>, b: Condition<Shop, T>) =>
  db
    .table(table)
    .search([a, b])
    .search({ '-not': a })
    .search({ '-and': [a, { '-not': b }, { id: 1 }] })
    .count();
const maybe = <T extends Table>(table: T, condition?: Condition<Shop, T>) =>
  db
    .table(table)
    .search(condition ?? {})
    .when(condition, (rs) => rs.limit(1))
    .exists();
typeOf(rowsOf('books')).is<ResultSet<Shop, 'books'>>();
typeOf(await where('books', { year: 1815 })).is<Book[]>();
typeOf(await create('books', { author_id: 1, title: 'Emma' })).is<Book>();
typeOf(await createAll('books', [{ author_id: 1, title: 'Emma' }])).is<Book[]>();
typeOf(await byId('books', 1)).is<Book>();
save('tags', { name: 'poetry' });
either('tags', { id: 1 }, sql`true`);
maybe('tags');
// @ts-expect-error a column of another table
where('tags', { title: 'Emma' });
// @ts-expect-error title is required
create('books', { author_id: 1 });
// @ts-expect-error any string is not a table
<T extends string>(table: T) => db.table(table);

// Columns that the tables share are named.
const newest = <T extends Keyed>(table: T) => db.table(table).orderBy('-id').first();
const ids = <T extends Keyed>(table: T) =>
  db
    .table(table)
    .search({ id: { '>': 1 } })
    .getColumn('id');
const brief = <T extends 'authors' | 'tags'>(table: T) => db.table(table).select('id', 'name').plain().all();
const named = <T extends 'authors' | 'tags'>(table: T, name: string) => db.table(table).findBy({ name });
const ensure = <T extends 'authors' | 'tags'>(table: T, name: string) =>
  db.table(table).findOrInsert({ name });
const rename = <T extends 'authors' | 'tags'>(table: T, id: number, name: string) =>
  db.table(table).search({ id }).update({ name });
const withBooks = <T extends 'authors' | 'tags'>(table: T) =>
  db.table(table).has('books').prefetch('books').all();
const highest = <T extends Keyed>(table: T) => db.table(table).max('id');
typeOf(await newest('books')).is<Book | undefined>();
typeOf(await ids('tags')).is<number[]>();
typeOf(await brief('authors')).is<{ id: number; name: string }[]>();
typeOf(await named('tags', 'poetry')).is<Row<Shop, 'tags'> | undefined>();
typeOf(await ensure('tags', 'poetry')).is<Row<Shop, 'tags'>>();
typeOf(await rename('tags', 1, 'poetry')).is<number>();
typeOf((await withBooks('tags'))[0]!.prefetched('books')).is<Book[]>();
typeOf(await highest('books')).is<number | null>();
// @ts-expect-error tags have no title
<T extends Keyed>(table: T) => db.table(table).orderBy('title');
// @ts-expect-error none of them has this column
<T extends Keyed>(table: T) => db.table(table).search({ heading: 'I' });
// @ts-expect-error in none of them is the key text
<T extends Keyed>(table: T) => db.table(table).update({ id: 'one' });

// A column is passed on.
const pluck = <T extends Table, K extends Column<T>>(table: T, column: K) =>
  db.table(table).getColumn(column);
const sorted = <T extends Table>(table: T, column: Column<T>) =>
  db.table(table).orderBy(column, `-${column}`).groupBy(column);
const indexed = <T extends Table, K extends Column<T>>(table: T, column: K) => db.table(table).keyBy(column);
const only = <T extends Table, K extends Column<T>>(table: T, column: K) =>
  db.table(table).select(column).plain().one();
typeOf(await pluck('books', 'year')).is<(number | null)[]>();
typeOf(await indexed('books', 'title')).is<Map<string, Book>>();
typeOf(await only('books', 'title')).is<{ title: string }>();
sorted('books', 'year');

// Rows and ResultSets are passed on, and used.
async function change<T extends Keyed>(
  table: T,
  id: number,
  values: UpdateValues<Shop, T>,
): Promise<Row<Shop, T>> {
  const row = await db.table(table).findOrThrow(id);
  const key: number = row.id;
  await row.update(values);
  await row.update({ ...values, id: key });
  await row.delete();
  return row;
}
const pageOf = <T extends Table>(rows: ResultSet<Shop, T>): Promise<Page<Row<Shop, T>>> =>
  rows.page(1).paginate();
const firstOf = <T extends Table>(rows: ResultSet<Shop, T>): ResultSet<Shop, T> => rows.limit(1);
const anyChain = <S, N, Q>(rows: ResultSet<S, N, Q>) => rows.limit(1).all();
const sourceOf = <T extends Table>(table: T): RowSource => db.table(table);
const listed = <T extends Table>(table: T) => listPage(db.table(table), '/', {});
const asJson = <T extends Table>(row: Row<Shop, T>) => row.toJSON();
typeOf(await change('books', 1, { year: 1815 })).is<Book>();
typeOf((await pageOf(books.search({ id: 1 }))).rows).is<Book[]>();
typeOf(firstOf(books)).is<typeof books>();
typeOf(await anyChain(books.select('title').plain())).is<{ title: string }[]>();
typeOf((await listed('books')).rows).is<Book[]>();
typeOf(asJson(await byId('tags', 1))).is<{ id: number; name: string }>();
sourceOf('books');

export class Repository<T extends Keyed> {
  constructor(
    private readonly database: Database<Shop>,
    readonly table: T,
  ) {}

  get rows(): ResultSet<Shop, T> {
    return this.database.table(this.table);
  }

  list(condition: Condition<Shop, T> = {}): Promise<Row<Shop, T>[]> {
    return this.rows.search(condition).orderBy('id').all();
  }

  find(id: number): Promise<Row<Shop, T> | undefined> {
    return this.rows.find(id);
  }

  add(values: InsertValues<Shop, T>): Promise<Row<Shop, T>> {
    return this.rows.insert(values);
  }
}
typeOf(await new Repository(db, 'books').list({ year: 1815 })).is<Book[]>();

// With no Tables, and with a table's columns alone
const loose = connect(undefined, { schema: new Schema().table('tags', { autoPk: 'id' }) });
<T extends string>(table: T) => loose.table(table).search({ a: 1 }).orderBy('b').update({ c: 1 });
<T extends string>(table: T) => connect().table(table).search({ a: 1 }).getColumn('b');
const typedAs = <C extends object>(table: string) => loose.table<C>(table).all();
typeOf((await typedAs<{ id: number }>('nodes'))[0]!.id).is<number>();
<R extends object, K extends keyof R & string>(column: K): Promise<R[K][]> =>
  db.select<R>('select 1').getColumn(column);

import { DatabaseError, UsageError, offline, sql } from 'chainset';
import { schema } from '../../fixtures';
import { describeEngines } from '../support';

describe('a hint', () => {
  const books = (dialect) => offline(dialect).table('books').select('id');

  test('stands where its engine reads it', () => {
    const text = (dialect) => books(dialect).distinct().comment('why').hint('H(me)').selectSql().sql;
    expect(text('mysql')).toBe('/* why */ select /*+ H(me) */ distinct `me`.`id` from `books` as `me`');
    expect(text('postgres')).toBe('/*+ H(me) */ /* why */ select distinct "me"."id" from "books" as "me"');
  });

  test('of a subquery, a common table or a union is kept', () => {
    const text = (dialect) => {
      const rs = books(dialect);
      const inner = rs.search({ id: { in: rs.hint('A') } }).with({ some: rs.hint('B') });
      return inner.union(rs.hint('C')).hint('D').selectSql().sql;
    };
    expect(
      text('mysql')
        .match(/(?<=select \/\*\+ )\w/g)
        ?.sort(),
    ).toEqual(['A', 'B', 'C', 'D']);
    expect(/^\/\*\+ (.*?) \*\//.exec(text('postgres'))?.[1].split(' ').sort()).toEqual(['A', 'B', 'C', 'D']);
  });

  test.each(['*/ drop table books; /*', 'a /* b', 'a\0'])('%j is refused', (text) => {
    expect(() => books('mysql').hint(text)).toThrow(UsageError);
  });
});

describeEngines('a hint', (engine) => {
  let books;
  beforeAll(async () => {
    await engine.loadBookshop({ books: 12 });
    books = engine
      .connect({ schema })
      .table('books')
      .search({ id: { '<': 4 } })
      .orderBy('title');
  });

  test.each(['NO_ICP(me)', "'", '`', '"', '? $1 :a', '*', '/', '!', '; select 1 -- \n #', '\\'])(
    'of %j changes no row',
    async (text) => {
      const hinted = books.hint(text);
      expect(await hinted.all()).toEqual(await books.all());
      expect(await hinted.rowsPerPage(2).paginate()).toEqual(await books.rowsPerPage(2).paginate());
      expect(await hinted.cursorPage({ first: 2 })).toEqual(await books.cursorPage({ first: 2 }));
    },
  );

  test('goes into a knex builder', async () => {
    const builder = books.hint('NO_ICP(me)').toKnex();
    expect(builder.toSQL().sql).toContain('/*+ NO_ICP(me) */');
    expect(await builder).toHaveLength(3);
  });

  if (engine.server === 'mysql') {
    test('is obeyed, also when the query is counted', async () => {
      const limited = books.select({ n: sql`@@max_sort_length` }).hint('SET_VAR(max_sort_length = 512)');
      expect(await limited.singleValue()).toBe(512);
      const slow = books.search(sql`sleep(1) = 0`).hint('MAX_EXECUTION_TIME(20)');
      await expect(slow.limit(3).count()).rejects.toThrow(DatabaseError);
    });
  }
});

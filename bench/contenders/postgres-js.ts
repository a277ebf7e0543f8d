import postgres from 'postgres';
import { PAGE_SIZE, ROWS_PER_INSERT } from './contender';
import type { Contender, Target } from './contender';

export function openPostgresJs({ url }: Target): Contender {
  const sql = postgres(url);
  return {
    find: async (id) => (await sql`select * from books where id = ${id}`)[0],
    page: (genre, year) =>
      sql`select * from books where genre = ${genre} and year >= ${year} order by year, id limit ${PAGE_SIZE}`,
    all: () => sql`select * from books order by id`,
    join: (authorId) => sql`
      select chapters.id, chapters.title, books.title as book, authors.name as author from chapters
      join books on books.id = chapters.book_id join authors on authors.id = books.author_id
      where authors.id = ${authorId} order by chapters.id`,
    insert: async (book) => (await sql`insert into books ${sql(book)} returning *`)[0],
    async pageWithTotal(genre, page) {
      const [rows, [{ total }]] = await Promise.all([
        sql`select * from books where genre = ${genre} order by year, id limit ${PAGE_SIZE} offset ${(page - 1) * PAGE_SIZE}`,
        sql`select count(*) as total from books where genre = ${genre}`,
      ]);
      return { rows, total: Number(total) };
    },
    insertMany: (chapters) =>
      sql.begin(async (inside) => {
        for (let at = 0; at < chapters.length; at += ROWS_PER_INSERT)
          await inside`insert into chapters ${inside(chapters.slice(at, at + ROWS_PER_INSERT))}`;
      }),
    insertFew: (books) => sql`insert into books ${sql(books)}`,
    reprice: (ids, price) =>
      sql.begin((inside) => ids.map((id) => inside`update books set price = ${price} where id = ${id}`)),
    close: () => sql.end(),
  };
}

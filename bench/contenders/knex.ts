import { knex } from 'knex';
import { PAGE_SIZE, ROWS_PER_INSERT } from './contender';
import type { Contender, Target } from './contender';

export function openKnex(database: Target): Contender {
  const db = knex(database.knexConfig);
  // On SQLite, knex's multi-row insert fails beyond 500 rows.
  const chunkSize = database.name === 'sqlite' ? 500 : ROWS_PER_INSERT;
  return {
    find: (id) => db('books').where({ id }).first(),
    page: (genre, year) =>
      db('books').where({ genre }).where('year', '>=', year).orderBy(['year', 'id']).limit(PAGE_SIZE),
    all: () => db('books').orderBy('id'),
    join: (authorId) =>
      db('chapters')
        .join('books', 'books.id', 'chapters.book_id')
        .join('authors', 'authors.id', 'books.author_id')
        .select('chapters.id', 'chapters.title', 'books.title as book', 'authors.name as author')
        .where('authors.id', authorId)
        .orderBy('chapters.id'),
    async insert(book) {
      if (database.name !== 'mysql') return (await db('books').insert(book).returning('*'))[0];
      const [id] = await db('books').insert(book);
      return db('books').where({ id }).first();
    },
    async pageWithTotal(genre, page) {
      const [rows, [{ total }]] = await Promise.all([
        db('books')
          .where({ genre })
          .orderBy(['year', 'id'])
          .limit(PAGE_SIZE)
          .offset((page - 1) * PAGE_SIZE),
        db('books').where({ genre }).count({ total: '*' }),
      ]);
      return { rows, total: Number(total) };
    },
    insertMany: (chapters) => db.batchInsert('chapters', chapters, chunkSize),
    insertFew: (books) => db('books').insert(books),
    reprice: (ids, price) =>
      db.transaction((inside) =>
        Promise.all(ids.map((id) => inside('books').where({ id }).update({ price }))),
      ),
    close: () => db.destroy(),
  };
}

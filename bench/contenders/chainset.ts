import { connect } from '../../dist';
import { schema } from '../../fixtures';
import { AUTHORS_PREFETCHED, PAGE_SIZE } from './contender';
import type { Contender, Target } from './contender';

export function openChainset({ url }: Target): Contender {
  const db = connect(url, { schema });
  return {
    find: (id) => db.table('books').find(id),
    page: (genre, year) =>
      db
        .table('books')
        .search({ genre, year: { '>=': year } })
        .orderBy('year', 'id')
        .limit(PAGE_SIZE)
        .all(),
    all: () => db.table('books').orderBy('id').all(),
    join: (authorId) =>
      db
        .table('chapters')
        .innerJoin('books', { book_id: 'id' })
        .innerJoin('authors', { 'books.author_id': 'id' })
        .select('id', 'title', { book: 'books.title', author: 'authors.name' })
        .search({ 'authors.id': authorId })
        .orderBy('id')
        .all(),
    insert: (book) => db.table('books').insert(book),
    async pageWithTotal(genre, page) {
      const { rows, pager } = await db
        .table('books')
        .search({ genre })
        .orderBy('year', 'id')
        .rowsPerPage(PAGE_SIZE)
        .page(page)
        .paginate();
      return { rows, total: pager.totalEntries };
    },
    insertMany: (chapters) => db.table('chapters').insertMany(chapters),
    prefetch: () =>
      db.table('authors').orderBy('id').limit(AUTHORS_PREFETCHED).prefetch('books', 'books.chapters').all(),
    booksWith: (id, relationships) =>
      db
        .table('books')
        .search({ id: { '>=': id } })
        .orderBy('id')
        .limit(PAGE_SIZE)
        .prefetch(...relationships)
        .all(),
    insertFew: (books) => db.table('books').insertMany(books),
    reprice: (ids, price) =>
      db.transaction(() => Promise.all(ids.map((id) => db.table('books').search({ id }).update({ price })))),
    close: () => db.close(),
  };
}

import { knex } from 'knex';
import { Model } from 'objection';
import type { RelationMappings } from 'objection';
import { AUTHORS_PREFETCHED, PAGE_SIZE } from './contender';
import type { Contender, Target } from './contender';

class Chapter extends Model {
  static override tableName = 'chapters';
}

class Book extends Model {
  static override tableName = 'books';
  static override relationMappings = (): RelationMappings => ({
    chapters: {
      relation: Model.HasManyRelation,
      modelClass: Chapter,
      join: { from: 'books.id', to: 'chapters.book_id' },
    },
    author: {
      relation: Model.BelongsToOneRelation,
      modelClass: Author,
      join: { from: 'books.author_id', to: 'authors.id' },
    },
  });
  declare price: string;
  declare title: string;
}

class Author extends Model {
  static override tableName = 'authors';
  static override relationMappings: RelationMappings = {
    books: {
      relation: Model.HasManyRelation,
      modelClass: Book,
      join: { from: 'authors.id', to: 'books.author_id' },
    },
  };
}

export function openObjection(database: Target): Contender {
  const db = knex(database.knexConfig);
  Model.knex(db);
  return {
    find: (id) => Book.query().findById(id),
    page: (genre, year) =>
      Book.query().where({ genre }).where('year', '>=', year).orderBy(['year', 'id']).limit(PAGE_SIZE),
    all: () => Book.query().orderBy('id'),
    join: (authorId) =>
      Chapter.query()
        .join('books', 'books.id', 'chapters.book_id')
        .join('authors', 'authors.id', 'books.author_id')
        .select('chapters.id', 'chapters.title', 'books.title as book', 'authors.name as author')
        .where('authors.id', authorId)
        .orderBy('chapters.id'),
    insert: (book) =>
      database.name === 'mysql'
        ? Book.query().insertAndFetch(book)
        : Book.query().insert(book).returning('*'),
    async pageWithTotal(genre, page) {
      const { results, total } = await Book.query()
        .where({ genre })
        .orderBy(['year', 'id'])
        .page(page - 1, PAGE_SIZE);
      return { rows: results, total };
    },
    prefetch: () => Author.query().orderBy('id').limit(AUTHORS_PREFETCHED).withGraphFetched('books.chapters'),
    booksWith: (id, relationships) =>
      Book.query()
        .where('id', '>=', id)
        .orderBy('id')
        .limit(PAGE_SIZE)
        .withGraphFetched(`[${relationships.join()}]`),
    // Objection inserts several rows in one statement only where that can return them.
    ...(database.name === 'postgres' && { insertFew: (books) => Book.query().insert(books) }),
    reprice: (ids, price) =>
      Book.transaction((inside) =>
        Promise.all(ids.map((id) => Book.query(inside).findById(id).patch({ price }))),
      ),
    close: () => db.destroy(),
  };
}

import { knex } from 'knex';
import { Model } from 'objection';
import type { RelationMappings } from 'objection';
import type { ScratchDatabase } from '../../test/support/scratch-database';
import { AUTHORS_PREFETCHED, PAGE_SIZE } from './contender';
import type { Contender } from './contender';

class Chapter extends Model {
  static override tableName = 'chapters';
}

class Book extends Model {
  static override tableName = 'books';
  static override relationMappings: RelationMappings = {
    chapters: {
      relation: Model.HasManyRelation,
      modelClass: Chapter,
      join: { from: 'books.id', to: 'chapters.book_id' },
    },
  };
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

export function openObjection(database: ScratchDatabase): Contender {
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
    close: () => db.destroy(),
  };
}

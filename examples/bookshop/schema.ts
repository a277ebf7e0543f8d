/** The shop's schema: the catalogue, and reviews with the rules that every statement on them keeps. */
import { Schema } from 'chainset';
import type { Database, Generated } from 'chainset';
import { z } from 'zod';
import type { Tables } from '../../fixtures';

export interface Review {
  id: Generated<number>;
  book_id: number;
  stars: number;
  body: string;
  created_at: Date;
  deleted_at: Date | null;
}

const STARS = 'Give from 1 to 5 stars.';

export const schema = new Schema<Tables & { reviews: Review }>()
  .table('authors', { autoPk: 'id' })
  .table('books', { autoPk: 'id' })
  .table('reviews', {
    autoPk: 'id',
    softDelete: 'deleted_at',
    timestamps: { created: 'created_at' },
    validate: {
      stars: z.int(STARS).min(1, STARS).max(5, STARS),
      body: z.string().trim().min(1, 'Write a few words.').max(500, 'Keep to 500 characters.'),
    },
  })
  .oneToMany('authors.id', 'books.author_id', 'author')
  .oneToMany('books.id', 'reviews.book_id', 'book');

export type Shop = Database<typeof schema>;

export async function createReviewsTable(db: Shop): Promise<void> {
  await db.knex.schema.createTable('reviews', (table) => {
    table.increments('id');
    table.integer('book_id').unsigned().notNullable().index().references('books.id');
    table.integer('stars').notNullable();
    table.text('body').notNullable();
    table.datetime('created_at').notNullable();
    table.datetime('deleted_at');
  });
}

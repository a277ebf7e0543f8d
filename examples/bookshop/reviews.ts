/** A book's page, and the writes to its reviews. Validation, timestamps and soft delete are the schema's work. */
import { ValidationError } from 'chainset';
import type { FastifyInstance } from 'fastify';
import { HTML } from './html';
import { bookPage } from './book-page';
import type { Draft } from './book-page';
import type { Shop } from './schema';

interface Route {
  Params: { book: string; review: string };
  Body: URLSearchParams | undefined;
}

export function addReviewRoutes(app: FastifyInstance, db: Shop): void {
  const books = db.table('books');

  async function pageOf(id: string, draft?: Draft): Promise<string> {
    const book = await books.findOrThrow(id);
    const [author, reviews, removed] = await Promise.all([
      book.author(),
      book.reviews().orderBy('-id').all(),
      book.reviews().onlyDeleted().count(),
    ]);
    return bookPage({ book, author: author?.name, reviews, removed, draft });
  }

  app.get<Route>('/books/:book', async ({ params }, reply) =>
    reply.type(HTML).send(await pageOf(params.book)),
  );

  app.post<Route>('/books/:book/reviews', async ({ params, body: form }, reply) => {
    const book = await books.findOrThrow(params.book);
    const values = { stars: Number(form?.get('stars')) || 0, body: form?.get('body') ?? '' };
    try {
      await book.reviews().insert(values);
    } catch (error) {
      if (!(error instanceof ValidationError)) throw error;
      const problems = error.issues.map(({ message }) => message);
      return reply
        .code(422)
        .type(HTML)
        .send(await pageOf(params.book, { ...values, problems }));
    }
    return reply.redirect(`/books/${book.id}`, 303);
  });

  app.post<Route>('/books/:book/reviews/:review/remove', async ({ params }, reply) => {
    const book = await books.findOrThrow(params.book);
    const review = await book.reviews().findOrThrow(params.review);
    await review.delete();
    return reply.redirect(`/books/${book.id}`, 303);
  });

  app.post<Route>('/books/:book/reviews/restore', async ({ params }, reply) => {
    const book = await books.findOrThrow(params.book);
    await book.reviews().onlyDeleted().restore();
    return reply.redirect(`/books/${book.id}`, 303);
  });
}

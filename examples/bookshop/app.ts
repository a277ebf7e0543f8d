import { NotFoundError, RequestError } from 'chainset';
import { listPage } from 'chainset/web';
import { fastify } from 'fastify';
import type { FastifyError, FastifyInstance } from 'fastify';
import { catalogue, rules } from './catalogue';
import { HTML } from './html';
import { cataloguePage, errorPage } from './pages';
import { reportPage } from './report';
import { addReviewRoutes } from './reviews';
import type { Shop } from './schema';

/** What the client may be told of a failure, if it is the client's own. */
function refusalFor(error: unknown): { status: number; message: string; parameter?: string } | undefined {
  if (error instanceof RequestError) return error;
  if (error instanceof NotFoundError) return { status: 404, message: 'There is no such book or review.' };
  const { statusCode = 500, message } = error as FastifyError;
  return statusCode < 500 ? { status: statusCode, message } : undefined;
}

export function buildApp(db: Shop): FastifyInstance {
  const app = fastify({ logger: { level: 'error' } });
  const books = catalogue(db);
  const genres = db.table('books').select('genre').distinct().orderBy('genre');

  app.get('/api/books', async (request, reply) => {
    const { rows, pager, links, headers } = await listPage(books, request.url, rules);
    return reply.headers(headers).send({ books: rows, pager, links });
  });

  app.get('/api/feed', async (request, reply) => {
    const { rows, pageInfo, links, headers } = await listPage(books, request.url, {
      ...rules,
      mode: 'cursor',
    });
    return reply.headers(headers).send({ books: rows, pageInfo, links });
  });

  app.get('/', async (request, reply) => {
    const list = await listPage(books, request.url, rules);
    const { searchParams } = new URL(list.links.first, 'http://localhost');
    return reply.type(HTML).send(cataloguePage(list, searchParams, await genres.getColumn('genre')));
  });

  app.get('/report', async (_, reply) => reply.type(HTML).send(await reportPage(db)));

  // Only forms are posted.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/x-www-form-urlencoded', { parseAs: 'string' }, (_, body, done) =>
    done(null, new URLSearchParams(String(body))),
  );
  addReviewRoutes(app, db);

  app.setErrorHandler((error, request, reply) => {
    const refusal = refusalFor(error);
    if (!refusal) request.log.error(error);
    const { status, message, parameter } = refusal ?? {
      status: 500,
      message: 'Something went wrong on our side.',
    };
    reply.code(status);
    if (!request.url.startsWith('/api/')) return reply.type(HTML).send(errorPage(message));
    return reply.send({ error: message, parameter });
  });

  return app;
}

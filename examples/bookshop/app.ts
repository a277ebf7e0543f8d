import { RequestError } from 'chainset';
import { listPage } from 'chainset/web';
import { fastify } from 'fastify';
import type { FastifyInstance } from 'fastify';
import { catalogue, rules } from './catalogue';
import type { Shop } from './catalogue';
import { cataloguePage, errorPage } from './pages';

const HTML = 'text/html; charset=utf-8';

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

  app.setErrorHandler((error, request, reply) => {
    const isRequestError = error instanceof RequestError;
    if (!isRequestError) request.log.error(error);
    // Only a RequestError's message is meant for the client.
    const { status, message, parameter } = isRequestError
      ? error
      : { status: 500, message: 'Something went wrong on our side.', parameter: undefined };
    reply.code(status);
    if (request.routeOptions.url === '/') return reply.type(HTML).send(errorPage(message));
    return reply.send({ error: message, parameter });
  });

  return app;
}

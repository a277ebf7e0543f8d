/** Serves one contender's list endpoint on a free port, and sends its address to the parent. */
import type { FastifyInstance } from 'fastify';
import { knex } from 'knex';
import { connect } from '../../dist';
import { buildApp } from '../../examples/bookshop/app';
import { schema } from '../../examples/bookshop/schema';
import { buildKnexApp } from '../contenders/knex-app';

const POOL = { min: 0, max: 10 };

const APPS: Record<string, (url: string) => FastifyInstance> = {
  Chainset: (url) => buildApp(connect(url, { schema, pool: POOL })),
  knex: (url) => buildKnexApp(knex({ client: 'pg', connection: url, pool: POOL })),
};

process.once('disconnect', () => process.exit());
process.once('message', async ({ contender, url }: { contender: string; url: string }) => {
  process.send!(await APPS[contender](url).listen({ host: '127.0.0.1', port: 0 }));
});

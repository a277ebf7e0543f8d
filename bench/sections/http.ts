import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Agent, get } from 'node:http';
import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import { GENRES } from '../../fixtures/words';
import { stockBookshop } from '../harness/data';
import { median, ratios, showRatio } from '../harness/figures';
import { interleave } from '../harness/rounds';
import type { Samples } from '../harness/rounds';
import { requireSameData } from '../harness/same-data';
import type { Section } from '../harness/section';

const CLIENTS = 50;
const REQUESTS_PER_ROUND = 1000;

const PATHS = GENRES.flatMap((genre) =>
  [1, 2, 3, 4, 5].map((page) => `/api/books?genre=${genre}&year%5Bgte%5D=1950&sort=year&page=${page}`),
);

interface Server extends AsyncDisposable {
  get(path: string): Promise<IncomingMessage>;
}

async function startServer(contender: string, url: string): Promise<Server> {
  const child = fork(join(__dirname, '../processes/http-server.ts'));
  const exited = once(child, 'exit');
  child.send({ contender, url });
  const [address] = await Promise.race([once(child, 'message'), exited]);
  if (!child.connected) throw new Error(`The server for ${contender} did not start.`);
  const agent = new Agent({ keepAlive: true, maxSockets: CLIENTS });
  return {
    async get(path) {
      const [response] = (await once(get(address + path, { agent }), 'response')) as [IncomingMessage];
      if (response.statusCode !== 200) throw new Error(`${contender} answered ${response.statusCode}.`);
      return response;
    },
    async [Symbol.asyncDispose]() {
      agent.destroy();
      if (child.connected) child.disconnect();
      await exited;
    },
  };
}

async function answer(server: Server, path: string): Promise<unknown> {
  const response = await server.get(path);
  return {
    link: response.headers.link,
    total: response.headers['x-total-count'],
    body: await json(response),
  };
}

/** Each client sends its next request as soon as it has read an answer. */
async function load(server: Server): Promise<void> {
  let sent = 0;
  async function client(): Promise<void> {
    while (sent < REQUESTS_PER_ROUND)
      await finished((await server.get(PATHS[sent++ % PATHS.length])).resume());
  }
  await Promise.all(Array.from({ length: CLIENTS }, client));
}

function showRate(samples: Samples): string {
  return `${(Math.round((REQUESTS_PER_ROUND / median(samples)) * 100) * 10).toLocaleString('en')} a second`;
}

export const http: Section = {
  title: 'A list endpoint under load',
  description:
    `${CLIENTS} concurrent clients ask the example's \`/api/books\` for filtered, sorted pages of 3,500 books, ` +
    'beside the same Fastify handler on knex. Each server has its own process and a pool of 10; the clients ' +
    'and the database share the machine with it.',
  engines: ['postgres'],
  async measure(database) {
    await stockBookshop(database, { books: 3500, maxChapters: 0, maxTags: 0 });
    await using ours = await startServer('Chainset', database.url);
    await using theirs = await startServer('knex', database.url);
    for (const path of [...PATHS, '/api/books', '/api/books?q=camel&sort=-author,price']) {
      requireSameData(path, { Chainset: await answer(ours, path), knex: await answer(theirs, path) });
    }
    const times = await interleave(
      { Chainset: () => load(ours), knex: () => load(theirs) },
      { rounds: 9, sliceMs: 0, warmUpMs: 3000 },
    );
    const lead = ratios(times.knex, times.Chainset);
    return [
      {
        Chainset: showRate(times.Chainset),
        knex: showRate(times.knex),
        'Chainset to knex': showRatio(lead),
      },
    ];
  },
};

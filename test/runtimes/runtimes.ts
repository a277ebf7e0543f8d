/** How each runtime is made to run project/program.mjs. docs/runtimes.md tells users the same. */
import type { ServerName } from '../support/engines';
import type { RuntimeProject } from './project';

/** Runs the program on a database, and gives its failures. */
type Check = (url: string) => Promise<string[]>;

interface Runtime {
  /** What it needs from npm. The first one gives the version. */
  packages: string[];
  /** The databases that it runs on. None for one that is a database itself. */
  servers?: ServerName[];
  start(project: RuntimeProject): Promise<Check>;
}

const NETWORKED: ServerName[] = ['postgres', 'mariadb', 'mysql'];
const ALL: ServerName[] = ['sqlite', ...NETWORKED];

/** The drivers that knex refers to and a worker has no use for. */
const OTHER_DRIVERS = 'better-sqlite3 sqlite3 mysql mariadb oracledb tedious pg-query-stream pg-native';

/** Gives a bundle of CommonJS the `require` by which it loads Node's own modules. */
const REQUIRE = "import { createRequire } from 'node:module'; const require = createRequire('/');";

function inProcess(project: RuntimeProject, [program, ...flags]: string[], job: object = {}): Check {
  return async (url) =>
    JSON.parse(await project.run(program, ...flags, 'process.mjs', JSON.stringify({ url, ...job })));
}

function overHttp(port: number): Check {
  return async (url) => {
    const body = JSON.stringify({ url });
    const response = await fetch(`http://127.0.0.1:${port}/check`, { method: 'POST', body });
    return response.ok ? ((await response.json()) as string[]) : [`HTTP status ${response.status}`];
  };
}

export const RUNTIMES: Record<string, Runtime> = {
  node: { packages: ['node'], servers: ALL, start: async (project) => inProcess(project, ['node']) },

  bun: {
    packages: ['bun'],
    servers: ALL,
    start: async (project) => inProcess(project, ['bun', '--no-install']),
  },

  deno: {
    packages: ['deno'],
    servers: ALL,
    start: async (project) =>
      inProcess(project, [
        'deno',
        'run',
        '--cached-only',
        '-ERWS',
        '--allow-ffi',
        '--allow-net=127.0.0.1,localhost',
      ]),
  },

  next: {
    packages: ['next', 'react', 'react-dom'],
    servers: ALL,
    async start(project) {
      await project.run('next', 'build');
      return overHttp(await project.serve((port) => ['next', 'start', '-H', '127.0.0.1', '-p', `${port}`]));
    },
  },

  workerd: {
    packages: ['workerd', 'esbuild'],
    servers: NETWORKED,
    async start(project) {
      await project.run(
        ...(['esbuild', 'worker.mjs', '--bundle', '--outfile=worker.bundle.mjs', '--format=esm'] as const),
        ...['--platform=node', '--conditions=workerd', '--external:cloudflare:*', `--banner:js=${REQUIRE}`],
        ...OTHER_DRIVERS.split(' ').map((name) => `--external:${name}`),
      );
      const serve = (port: number) => ['workerd', 'serve', 'workerd.capnp', `-shttp=127.0.0.1:${port}`];
      const check = overHttp(await project.serve(serve));
      return (url) => check(url.startsWith('postgres') ? url : `${url}?disableEval=true`);
    },
  },

  pglite: {
    packages: ['@electric-sql/pglite-socket'],
    async start(project) {
      const port = await project.serve((port) => ['pglite-server', '--host=127.0.0.1', `--port=${port}`]);
      const check = inProcess(project, ['node'], { options: { pool: { max: 1 } }, skip: ['timeouts'] });
      return () => check(`postgres://postgres@127.0.0.1:${port}/postgres`);
    },
  },
};

/** Where the engines are: the servers named in the environment, else throwaway ones. */
import { MariaDbServer, PostgresServer } from './servers';
import type { Server } from './servers';

export const ENGINES = ['sqlite', 'postgres', 'mysql'] as const;
export type EngineName = (typeof ENGINES)[number];

const SERVERS = {
  postgres: { variable: 'TEST_POSTGRES_URL', kind: PostgresServer },
  mysql: { variable: 'TEST_MYSQL_URL', kind: MariaDbServer },
};

export function serverUrl(engine: EngineName): string | undefined {
  return engine === 'sqlite' ? undefined : process.env[SERVERS[engine].variable];
}

export function isAvailable(engine: EngineName): boolean {
  return engine === 'sqlite' || Boolean(serverUrl(engine));
}

/** Says loudly that something is left out. Under CI=true nothing may be. */
export function reportSkipped(what: string, remedy: string): void {
  if (process.env.CI === 'true') throw new Error(`${what} cannot be skipped under CI=true. ${remedy}`);
  const rule = '!'.repeat(80);
  process.stderr.write(`\n${rule}\nSKIPPED: ${what}. ${remedy}\n${rule}\n`);
}

/** Starts a server for each engine that has no URL, and sets its variable. The caller destroys them. */
export async function provideServers(engines: readonly EngineName[] = ENGINES): Promise<Server[]> {
  const wanted = engines.filter((engine) => engine !== 'sqlite').filter((engine) => !isAvailable(engine));
  const installed = wanted.filter((engine) => {
    const { variable, kind } = SERVERS[engine];
    if (kind.isInstalled()) return true;
    reportSkipped(`Everything on ${engine}`, `Set ${variable}, or install ${kind.debianPackage}.`);
    return false;
  });
  const servers: Server[] = [];
  const starts = installed.map(async (engine) => {
    const server = await SERVERS[engine].kind.start();
    servers.push(server);
    process.env[SERVERS[engine].variable] = server.url;
  });
  const failure = (await Promise.allSettled(starts)).find((start) => start.status === 'rejected');
  if (!failure) return servers;
  await Promise.all(servers.map((server) => server.destroy()));
  throw failure.reason;
}

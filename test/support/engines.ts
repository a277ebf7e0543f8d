/** Where the engines are: the servers named in the environment, else throwaway ones. */
import { MariaDbServer, MySqlServer, PostgresServer } from './servers';
import type { Server } from './servers';

/** The dialects. */
export const ENGINES = ['sqlite', 'postgres', 'mysql'] as const;
export type EngineName = (typeof ENGINES)[number];

/** What the tests run on. Here `mysql` is Oracle's. */
export const SERVERS = ['sqlite', 'postgres', 'mariadb', 'mysql'] as const;
export type ServerName = (typeof SERVERS)[number];

const SOURCES = {
  postgres: { variable: 'TEST_POSTGRES_URL', kind: PostgresServer },
  mariadb: { variable: 'TEST_MARIADB_URL', kind: MariaDbServer },
  mysql: { variable: 'TEST_MYSQL_URL', kind: MySqlServer },
};

export function dialectOf(server: ServerName): EngineName {
  return server === 'mariadb' ? 'mysql' : server;
}

export function serverUrl(server: ServerName): string | undefined {
  return server === 'sqlite' ? undefined : process.env[SOURCES[server].variable] || undefined;
}

export function hasServer(server: ServerName): boolean {
  return server === 'sqlite' || serverUrl(server) !== undefined;
}

/** For work that wants the dialect, MariaDB stands in where there is no MySQL. */
export function serverFor(name: ServerName): ServerName {
  return name === 'mysql' && !hasServer('mysql') ? 'mariadb' : name;
}

export function isAvailable(name: ServerName): boolean {
  return hasServer(serverFor(name));
}

/** Says loudly that something is left out. Under CI=true only what is `optional` may be. */
export function reportSkipped(what: string, remedy: string, optional = false): void {
  if (process.env.CI === 'true' && !optional)
    throw new Error(`${what} cannot be skipped under CI=true. ${remedy}`);
  const rule = '!'.repeat(80);
  process.stderr.write(`\n${rule}\nSKIPPED: ${what}. ${remedy}\n${rule}\n`);
}

/** Starts each server that has no URL, and sets its variable. The caller destroys them. */
export async function provideServers(names: readonly ServerName[] = SERVERS): Promise<Server[]> {
  const wanted = names.filter((name) => name !== 'sqlite').filter((name) => !hasServer(name));
  const installed = wanted.filter((name) => {
    const { variable, kind } = SOURCES[name];
    if (kind.isInstalled()) return true;
    const remedy = `Set ${variable}, or install ${kind.debianPackage}.`;
    reportSkipped(`Everything on ${name}`, remedy, kind.optional);
    return false;
  });
  const servers: Server[] = [];
  const starts = installed.map(async (name) => {
    const server = await SOURCES[name].kind.start();
    servers.push(server);
    process.env[SOURCES[name].variable] = server.url;
  });
  const failure = (await Promise.allSettled(starts)).find((start) => start.status === 'rejected');
  if (!failure) return servers;
  await Promise.all(servers.map((server) => server.destroy()));
  throw failure.reason;
}

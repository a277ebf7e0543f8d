/** Finds the engines' programs. */
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const DEBIAN_POSTGRES = '/usr/lib/postgresql';

function candidates(name: string, folders: string[]): string[] {
  return [...folders, ...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/usr/local/sbin']
    .map((folder) => join(folder, name))
    .filter((path) => existsSync(path));
}

export function findProgram(name: string, folders: string[] = []): string | undefined {
  return candidates(name, folders)[0];
}

/** Of the newest version, such as `initdb` or `pg_dump`. */
export function findPostgresProgram(name: string): string | undefined {
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES) : [];
  return findProgram(
    name,
    versions.sort((a, b) => Number(b) - Number(a)).map((version) => join(DEBIAN_POSTGRES, version, 'bin')),
  );
}

/** Oracle's, in TEST_MYSQL_BIN or on the path, where MariaDB's programs go by the same names. */
export function findMySqlProgram(name: string): string | undefined {
  const { TEST_MYSQL_BIN } = process.env;
  return candidates(name, TEST_MYSQL_BIN ? [TEST_MYSQL_BIN] : []).find((path) => {
    const { status, stdout } = spawnSync(path, ['--version'], { encoding: 'utf8' });
    return status === 0 && !stdout.includes('MariaDB');
  });
}

/** The engines' own command-line tools. */
import { reportSkipped } from './engines';
import type { ServerName } from './engines';
import { findMySqlProgram, findPostgresProgram, findProgram } from './servers/programs';

const TOOLS = {
  sqlite: { dump: 'sqlite3', client: 'sqlite3', find: findProgram, from: 'sqlite3' },
  postgres: { dump: 'pg_dump', client: 'psql', find: findPostgresProgram, from: 'postgresql-client' },
  mariadb: { dump: 'mariadb-dump', client: 'mariadb', find: findProgram, from: 'mariadb-client' },
  mysql: { dump: 'mysqldump', client: 'mysql', find: findMySqlProgram, from: 'mysql-client-core' },
};

/** The path of a server's dump tool or client. One that is missing is reported, and its test should be skipped. */
export function findTool(server: ServerName, tool: 'dump' | 'client'): string | undefined {
  const { [tool]: name, find, from } = TOOLS[server];
  const path = find(name);
  if (!path) reportSkipped(`What needs ${name}`, `Install ${from}.`, server === 'mysql');
  return path;
}

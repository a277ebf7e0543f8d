/** Servers for a test to start, break and destroy itself. Nothing here needs jest. */
export { MariaDbServer } from './mariadb';
export { MySqlServer } from './mysql';
export { PgBouncer } from './pgbouncer';
export { PostgresServer } from './postgres';
export { freePort } from './server';
export type { Server } from './server';

import { createConnection } from 'mysql2/promise';
import { provideServers, serverUrl } from './engines';

/** MariaDB's URLs start with mysql: too, and under the wrong name it would get Oracle's tests. */
async function sortOutMariaDb(): Promise<void> {
  const url = serverUrl('mysql');
  if (!url) return;
  const connection = await createConnection(url);
  const [rows] = await connection.query('select version()').finally(() => connection.end());
  if (!JSON.stringify(rows).includes('MariaDB')) return;
  process.env.TEST_MARIADB_URL ||= url;
  delete process.env.TEST_MYSQL_URL;
}

export default async function globalSetup(): Promise<void> {
  await sortOutMariaDb();
  Object.assign(globalThis, { throwawayServers: await provideServers() });
}

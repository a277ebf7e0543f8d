/** Measures one section on one engine, and sends its lines to main.ts. */
import type { ServerName } from '../test/support/engines';
import { ScratchDatabase } from '../test/support/scratch-database';
import { serverVersion } from './harness/data';
import type { Line } from './harness/section';
import { SECTIONS } from './sections';

async function engineLabel(database: ScratchDatabase): Promise<string> {
  const version = await serverVersion(database);
  const product = database.pick({
    sqlite: 'SQLite',
    postgres: 'PostgreSQL',
    mariadb: 'MariaDB',
    mysql: 'MySQL',
  });
  return `${product} ${/\d+\.\d+/.exec(version)}`;
}

async function measure(section: string, server: ServerName): Promise<Line[]> {
  const database = new ScratchDatabase(server);
  await database.create();
  try {
    // Otherwise every write waits for the disk, whichever library makes it.
    if (server === 'sqlite') await database.sql('pragma journal_mode = wal');
    const engine = await engineLabel(database);
    return (await SECTIONS[section].measure(database)).map((line) => ({ engine, ...line }));
  } finally {
    await database.drop();
  }
}

measure(process.argv[2], process.argv[3] as ServerName).then((lines) => process.send!(lines));

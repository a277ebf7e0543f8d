import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { UsageError } from '../../errors';
import { POOL_PARAMETER, countOf, extract, limitsOf, unsupported } from '../targets';
import type { DataSource, Destination, Settings, TargetReader } from '../targets';
import type { DriverDatabase } from './driver';

const MEMORY = ':memory:';

function fileNamed(filename: unknown): Destination {
  // A Buffer is a serialised database.
  if (typeof filename === 'string' ? filename.trim() : filename) return { settings: { filename } };
  throw new UsageError('Name the SQLite file, as in sqlite:library.db, or ask for sqlite::memory:.');
}

function readOnly({ settings, ...rest }: Destination): Destination {
  const options = { ...(settings.options as object), readonly: true };
  return { ...rest, settings: { ...settings, options }, session: { readOnly: true } };
}

function waitingFor(seconds: number): NonNullable<Destination['extensions']>[number] {
  return (client) => {
    const acquire = client.acquireRawConnection.bind(client) as () => Promise<DriverDatabase>;
    client.acquireRawConnection = async (): Promise<DriverDatabase> => {
      const database = await acquire();
      database.exec(`pragma busy_timeout = ${seconds * 1000}`);
      return database;
    };
  };
}

/** SQLite's own form of URL, which is also Prisma's. Its path may be relative. */
function readFileUrl(url: string): Destination {
  const [, parameters] = extract(url, () => true);
  const path = url.slice('file:'.length).replace(/[?#].*/s, '');
  if (/^\/\/(?!(localhost)?\/)/.test(path))
    throw new UsageError('A file: URL has no host. Write file:./dev.db, or file:///data/dev.db.');
  let destination = fileNamed(
    path.startsWith('//') ? fileURLToPath(`file:${path}`) : decodeURIComponent(path),
  );
  for (const parameter of parameters) {
    const [name, value] = parameter;
    const pair = `${name}=${value}`;
    if (pair === 'mode=ro') destination = readOnly(destination);
    else if (pair === 'mode=memory') destination = { ...destination, settings: { filename: MEMORY } };
    else if (pair === 'mode=rw') {
      if (!existsSync(destination.settings.filename as string))
        throw new UsageError(
          `There is no database file ${String(destination.settings.filename)}, and mode=rw makes none.`,
        );
    } else if (name === 'socket_timeout')
      destination = { ...destination, extensions: [waitingFor(countOf(parameter))] };
    // With one connection there is no cache to share.
    else if (!POOL_PARAMETER.test(name) && !/^(mode=rwc|cache=(shared|private))$/.test(pair))
      throw unsupported(name);
  }
  return { ...destination, pool: limitsOf(parameters.filter(([name]) => POOL_PARAMETER.test(name))).pool };
}

function readUrl(url: string): Destination {
  if (/^file:/i.test(url)) return readFileUrl(url);
  const path = url.replace(/^sqlite:(\/\/)?/i, '');
  if (/\?[\w-]+=/.test(path) && !existsSync(path))
    throw new UsageError(
      'All that follows sqlite: is a path. For parameters, write file:library.db?mode=ro.',
    );
  return fileNamed(path);
}

function dataSource({
  dbname,
  database,
  db,
  uri,
  user: _,
  password,
  ...attributes
}: DataSource): Destination {
  const [unknown] = Object.keys(attributes);
  if (unknown !== undefined) throw unsupported(unknown);
  return uri ? readFileUrl(uri.replace(/^(file:)?/i, 'file:')) : fileNamed(dbname ?? database ?? db);
}

/** `flags` are for the package sqlite3, whose configs get better-sqlite3 here. */
function readSettings(settings: Settings): Destination {
  const {
    filename,
    flags = [],
    options,
  } = settings as { filename?: string; flags?: string[]; options?: Settings };
  const unknown = [flags]
    .flat()
    .find((flag) => !/^OPEN_(URI|READONLY|READWRITE|CREATE|\w+CACHE|\w+MUTEX)$/.test(flag));
  if (unknown !== undefined) throw unsupported(`flag ${unknown}`);
  // An empty name asks for a temporary file.
  if (filename === '') return { settings };
  const file = /^file:/i.test(String(filename)) ? readFileUrl(filename as string) : fileNamed(filename);
  const destination = { ...file, settings: { ...settings, ...file.settings } };
  return flags.includes('OPEN_READONLY') || options?.readonly ? readOnly(destination) : destination;
}

export const targets: TargetReader = { url: readUrl, dataSource, settings: readSettings };

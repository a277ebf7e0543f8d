/** Works out the statements that give a session the settings that results depend on, and take them back. */
import { UsageError } from '../../errors';
import type { Cells, Terms } from '../connection';
import { isAtLeast, versionIn } from '../server';
import type { Server } from '../server';
import { literal } from './values';

export interface SetUp {
  readonly server: Server;
  /** The server's number for the session. A proxy announces one of its own. */
  readonly sessionId: number;
  readonly apply: string | undefined;
  /** Only for a borrowed session. */
  readonly restore: string | undefined;
}

/** Each variable with the value that it needs, as it is read and as SQL. */
const FIXED = [
  ['autocommit', '1', '1'],
  ['completion_type', 'NO_CHAIN', "'NO_CHAIN'"],
  ['sql_auto_is_null', '0', '0'],
  ['sql_select_limit', '18446744073709551615', '18446744073709551615'],
] as const;

const READ = [
  'version()',
  'connection_id()',
  '@@session.time_zone',
  '@@system_time_zone',
  '@@collation_connection',
  '@@collation_database',
  ...FIXED.map(([name]) => `@@${name}`),
];

/** What a session has when nobody has chosen. */
const DEFAULT_COLLATION = /^utf8mb4_(unicode_ci|general_ci|0900_ai_ci|uca1400_ai_ci)$/;

const MOST_STEPS = '4294967295';
const WEEK_SECONDS = 7 * 24 * 3600;

/** This week and each of the last year's, so that two zones must agree in summer and in winter. */
function probes(): number[] {
  const now = Math.floor(Date.now() / 1000);
  return Array.from({ length: 53 }, (_, weeks) => now - weeks * WEEK_SECONDS);
}

function wallTimes(seconds: readonly number[], timeZone: string): string {
  const format = new Intl.DateTimeFormat('sv-SE', { timeZone, dateStyle: 'short', timeStyle: 'medium' });
  return seconds.map((second) => format.format(second * 1000)).join();
}

/** Parts of a SET. A borrowed session keeps its owner's value in a variable, so nothing has to be read first. */
interface Assignment {
  readonly keep?: string;
  readonly apply: string;
  readonly restore: string;
}

function variable(name: string, value: string): Assignment {
  return {
    keep: `@chainset_${name} = @@session.${name}`,
    apply: `@@session.${name} = ${value}`,
    restore: `@@session.${name} = @chainset_${name}`,
  };
}

/** On MariaDB only SET NAMES reaches bound values. It marks results with a collation that mysql2 may not know. */
function collating({ product }: Server, from: string, to: string): Assignment[] {
  const connection = variable('collation_connection', literal(to));
  if (product !== 'mariadb') return [connection];
  const names = { apply: `names utf8mb4 collate ${to}`, restore: `names utf8mb4 collate ${from}` };
  return [names, connection, variable('character_set_results', "'utf8mb4'")];
}

/** `choseCollation`: the connection's config names one. */
export async function inspect(
  { borrowed, readOnly, timeZone }: Terms,
  choseCollation: boolean,
  firstRow: (sql: string) => Promise<Cells>,
): Promise<SetUp> {
  const seconds = timeZone ? probes() : [];
  const aboutZone = timeZone
    ? [
        `convert_tz('2020-01-01', '+00:00', ${literal(timeZone)}) is not null`,
        `concat_ws(',', ${seconds.map((second) => `from_unixtime(${second})`).join(', ')})`,
      ]
    : [];
  const columns = [...READ, ...aboutZone].map((sql, i) => `${sql} as c${i}`);
  const row = (await firstRow(`select ${columns.join(', ')} limit 1`)).map(String);
  const [version, sessionId, zone, systemZone, collation, databaseCollation, ...rest] = row;
  const [knowsZone, ownWallTimes] = rest.splice(FIXED.length);
  const server: Server = {
    product: /mariadb/i.test(version) ? 'mariadb' : 'mysql',
    version: versionIn(version),
  };

  // The owner of a borrowed session may change any of it later.
  const wanted = new Map<string, string>(
    FIXED.filter(([, read], i) => borrowed || rest[i] !== read).map(([name, , sql]) => [name, sql]),
  );
  if (!timeZone) {
    if (borrowed || !['+00:00', 'UTC'].includes(zone === 'SYSTEM' ? systemZone : zone))
      wanted.set('time_zone', "'+00:00'");
  } else if (knowsZone === '1') wanted.set('time_zone', literal(timeZone));
  else if (ownWallTimes === wallTimes(seconds, timeZone)) wanted.set('time_zone', literal(zone));
  else {
    throw new UsageError(
      `The server does not know the timeZone "${timeZone}", and its own zone has other offsets. Load its zone tables with mysql_tzinfo_to_sql.`,
    );
  }
  // At 1,000 steps of a recursive table, MySQL fails and MariaDB stops with no error.
  if (server.product === 'mariadb') wanted.set('max_recursive_iterations', MOST_STEPS);
  else if (isAtLeast(server, 'mysql', 8, 0, 3)) wanted.set('cte_max_recursion_depth', MOST_STEPS);
  if (readOnly) {
    const isOld = server.product === 'mariadb' && !isAtLeast(server, 'mariadb', 11, 1);
    wanted.set(isOld ? 'tx_read_only' : 'transaction_read_only', '1');
  }
  const settings = [...wanted].map(([name, value]) => variable(name, value));
  // Text that a view or a routine computes has the database's collation. A narrower character set would lose text.
  const isDefault = !choseCollation && DEFAULT_COLLATION.test(collation);
  if (isDefault && /^utf8mb4_\w+$/.test(databaseCollation) && collation !== databaseCollation)
    settings.push(...collating(server, collation, databaseCollation));
  const set = (assignments: string[]): string | undefined =>
    assignments.length > 0 ? `set ${assignments.join(', ')}` : undefined;
  const kept = borrowed ? settings : [];
  return {
    server,
    sessionId: Number(sessionId),
    apply: set([...kept.flatMap(({ keep }) => keep ?? []), ...settings.map(({ apply }) => apply)]),
    restore: set(kept.map(({ restore }) => restore)),
  };
}

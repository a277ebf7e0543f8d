import * as errors from '../../errors';
import { asDriverError } from '../failures';
import type { Failure } from '../failures';
import { OTHER_KEY_GUARD } from './dialect';

const NUMBERS: [Failure['type'], ...number[]][] = [
  [errors.UniqueViolationError, 1062, 1586],
  [errors.ForeignKeyViolationError, 1216, 1217, 1451, 1452],
  [errors.NotNullViolationError, 1048, 1263, 1364],
  [errors.CheckViolationError, 3819, 4025],
  [errors.UndefinedTableError, 1051, 1109, 1146],
  [errors.UndefinedColumnError, 1054],
  [errors.DuplicateTableError, 1050],
  [errors.SerializationError, 1020, 1213],
  [errors.TimeoutError, 1205, 1317, 1969, 3024, 3572],
  [errors.AuthenticationError, 1044, 1045, 1130, 1698],
];

const BY_NUMBER = new Map(
  NUMBERS.flatMap(([type, ...numbers]) => numbers.map((number) => [number, type] as const)),
);

/** Too many connections, shutdown, a packet too large, a killed or an idle session. */
const SESSION_ENDERS = [1040, 1053, 1152, 1153, 1927, 4031];

export function losesConnection(error: unknown): boolean {
  const { fatal, errno } = asDriverError(error);
  return fatal === true || SESSION_ENDERS.includes(errno as number);
}

function names(list: string | undefined): string[] | undefined {
  return list?.split(', ').map((name) => name.slice(1, -1));
}

function detailsOf(type: Failure['type'], message: string): Partial<Failure> {
  if (type === errors.UniqueViolationError) {
    // MySQL 8 puts the table before the key's name.
    const [, table, constraint] = /for key '(?:([^'.]*)\.)?([^']*)'$/.exec(message) ?? [];
    return { table, constraint, message: `Duplicate entry for the key "${constraint}".` };
  }
  if (type === errors.ForeignKeyViolationError) {
    const [, table, constraint, columns] =
      /\.`(.+?)`, CONSTRAINT `(.+?)` FOREIGN KEY \((.+?)\)/.exec(message) ?? [];
    return { table, constraint, columns: names(columns), message };
  }
  if (type === errors.NotNullViolationError)
    return { columns: names(/'.+?'(?= )/.exec(message)?.[0]), message };
  if (type !== errors.CheckViolationError) return {};
  const [, constraint, table] = /constraint [`'](.+?)[`'](?: failed for `.+`\.`(.+)`)?/i.exec(message) ?? [];
  return { table, constraint, message };
}

const SUBQUERY_HAS_ROWS = 1242;

export function explainFailure(error: unknown, sql: string | undefined): Failure {
  const { errno, code, message } = asDriverError(error);
  // The server has not recognised the password from its cache, and mysql2 will not send it unprotected.
  if (code === 'PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED') return { type: errors.AuthenticationError };
  if (errno === SUBQUERY_HAS_ROWS && sql?.includes(OTHER_KEY_GUARD)) {
    return {
      type: errors.UniqueViolationError,
      message: 'The row clashes on another unique key than that of the upsert.',
    };
  }
  const type =
    BY_NUMBER.get(errno as number) ??
    (losesConnection(error) ? errors.ConnectionError : errors.DatabaseError);
  return { type, ...detailsOf(type, message) };
}

import * as errors from '../../errors';
import { asDriverError } from '../failures';
import type { Failure } from '../failures';

/** Tested against the code and the message, with a space between them. */
const KINDS: [RegExp, Failure['type']][] = [
  [/^SQLITE_CONSTRAINT_(UNIQUE|PRIMARYKEY|ROWID)/, errors.UniqueViolationError],
  [/^SQLITE_CONSTRAINT\w* FOREIGN KEY/, errors.ForeignKeyViolationError],
  [/^SQLITE_CONSTRAINT_NOTNULL/, errors.NotNullViolationError],
  [/^SQLITE_CONSTRAINT_CHECK/, errors.CheckViolationError],
  [/^SQLITE_(BUSY|LOCKED)/, errors.SerializationError],
  [
    /^SQLITE_(CANTOPEN|NOTADB)|^ (Cannot open database|The database connection is not open)/,
    errors.ConnectionError,
  ],
  [/^SQLITE_ERROR no such table/, errors.UndefinedTableError],
  [/^SQLITE_ERROR (no such column|table .* has no column named)/s, errors.UndefinedColumnError],
  [/^SQLITE_ERROR (table|view) .* already exists/s, errors.DuplicateTableError],
  [/^ (Too (few|many) parameter|Missing named parameter|The supplied SQL string)/, errors.UsageError],
];

export function explainFailure(error: unknown): Failure {
  const { code = '', message } = asDriverError(error);
  const type = KINDS.find(([pattern]) => pattern.test(`${code} ${message}`))?.[1] ?? errors.DatabaseError;
  const [, subject] = /constraint failed: (.+)/s.exec(message) ?? [];
  if (!subject) return { type };
  if (type === errors.CheckViolationError) return { type, message, constraint: subject };
  const index = /^index '(.+)'$/.exec(subject)?.[1];
  if (index) return { type, message, constraint: index };
  const table = subject.slice(0, subject.indexOf('.'));
  return { type, message, table, columns: subject.split(', ').map((name) => name.slice(table.length + 1)) };
}

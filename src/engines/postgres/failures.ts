import * as errors from '../../errors';
import { asDriverError } from '../failures';
import type { Failure } from '../failures';

const BY_CODE: Record<string, Failure['type']> = {
  '23505': errors.UniqueViolationError,
  '23503': errors.ForeignKeyViolationError,
  '23001': errors.ForeignKeyViolationError,
  '23502': errors.NotNullViolationError,
  '23514': errors.CheckViolationError,
  '42P01': errors.UndefinedTableError,
  '42703': errors.UndefinedColumnError,
  '42P07': errors.DuplicateTableError,
  '40001': errors.SerializationError,
  '40P01': errors.SerializationError,
  '25P02': errors.TransactionAbortedError,
  '57014': errors.TimeoutError,
  '55P03': errors.TimeoutError,
  '28000': errors.AuthenticationError,
  '28P01': errors.AuthenticationError,
};

const PASSWORD_TROUBLE = /password|SASL|authentication failed/i;

/** Whether an error ends the session: all do but the server's own of severity ERROR. */
export function losesConnection(error: unknown): boolean {
  const { severity, code = '' } = asDriverError(error);
  // The word for the severity may be translated; the codes are not.
  return (
    severity === undefined || severity === 'FATAL' || severity === 'PANIC' || /^(57P|25P03|28)/.test(code)
  );
}

function columnsIn(detail: unknown): string[] | undefined {
  const list = /^[^(]*\((.+?)\)=\(/.exec(String(detail))?.[1];
  return list?.split(', ').map((name) => name.replace(/^"(.*)"$/, '$1').replaceAll('""', '"'));
}

export function explainFailure(error: unknown): Failure {
  const { code = '', message, table, column, constraint, detail } = asDriverError(error);
  if (losesConnection(error) && !BY_CODE[code]) {
    return { type: PASSWORD_TROUBLE.test(message) ? errors.AuthenticationError : errors.ConnectionError };
  }
  if (code === '08P01' && /bind message supplies/.test(message)) {
    return {
      type: errors.UsageError,
      message: 'The statement has $n marks with no values. Write ? or :name, and pass the values.',
    };
  }
  // What the engine cannot do, such as locking or shuffling distinct rows.
  if ((code === '0A000' && !/cached plan/.test(message)) || code === '42P10')
    return { type: errors.UsageError };
  if (code === '42P18')
    return {
      type: errors.DatabaseError,
      message: `${message}; say it with a cast: cast(\${value} as text).`,
    };
  return {
    type: BY_CODE[code] ?? errors.DatabaseError,
    table: table as string | undefined,
    columns: column ? [column as string] : columnsIn(detail),
    constraint: constraint as string | undefined,
    // These messages name the constraint, and leave the values to the detail.
    message: code.startsWith('23') && (table ?? constraint) ? message : undefined,
  };
}

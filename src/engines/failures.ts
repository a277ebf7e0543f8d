/** Turns a driver's error into a typed one whose message holds no bound value. */
import { DatabaseError } from '../errors';
import type { DatabaseErrorDetails, ChainsetError } from '../errors';

export interface Failure extends DatabaseErrorDetails {
  readonly type: new (message: string, details: DatabaseErrorDetails) => ChainsetError;
  /** Replaces the driver's message. */
  readonly message?: string;
}

/** The fields that the drivers' errors have. */
export interface DriverError {
  readonly message: string;
  readonly code?: string;
  readonly [field: string]: unknown;
}

export function asDriverError(error: unknown): DriverError {
  return typeof error === 'object' && error !== null ? (error as DriverError) : { message: String(error) };
}

const QUOTED = /"([^"]*)"|(?<!\w)'([^']*)'/g;
const FROM_FIRST_QUOTE = /["'].*/s;
const WORD = /[a-z\d\u00c0-\u1fff\u3040-\uffff]{3,}/gi;
const ESCAPED_BYTES = /(\\x[\dA-F]{2})+/g;
const MASK = '…';
const WORD_CHARACTER = /\w/;

function maskWhole(message: string, value: string): string {
  const pieces = message.split(value);
  return pieces.reduce((masked, piece) => {
    const insideWord = WORD_CHARACTER.test(masked.at(-1) ?? '') || WORD_CHARACTER.test(piece[0] ?? '');
    return masked + (insideWord ? value : MASK) + piece;
  });
}

/** Masks what is left of a value that had quotes of its own, or that the engine has respelled. */
function maskWords(message: string, sql: string, values: readonly string[]): string {
  const secret = values.join('\n').toLowerCase();
  return message.replace(FROM_FIRST_QUOTE, (quoted) =>
    quoted
      .replace(ESCAPED_BYTES, MASK)
      .replace(WORD, (word) => (secret.includes(word.toLowerCase()) && !sql.includes(word) ? MASK : word)),
  );
}

/**
 * Masks each value, then all quoted text that is part of a value or starts like one, since engines
 * also quote a value cut short or escaped.
 */
function withoutValues(message: string, sql: string, bindings: readonly unknown[]): string {
  const values = bindings
    .flat(Infinity)
    .filter((value) => value !== null)
    .map(String)
    .filter(Boolean);
  const unmasked = (text: string): boolean => text.length > 1 && sql.includes(text);
  const masked = values
    .filter((value) => message.includes(value) && !unmasked(value))
    .sort((a, b) => b.length - a.length)
    .reduce(maskWhole, message);
  const unquoted = masked.replace(QUOTED, (whole, double?: string, single?: string) => {
    const text = double ?? single ?? '';
    const start = text.slice(0, 8);
    const revealing =
      text.startsWith('\\x') || (start !== '' && values.some((value) => value.includes(start)));
    return revealing && !unmasked(text) ? `${whole[0]}${MASK}${whole[0]}` : whole;
  });
  return maskWords(unquoted, sql, values);
}

export function typedError(
  failure: Failure,
  error: unknown,
  sql?: string,
  bindings: readonly unknown[] = [],
): ChainsetError {
  const { type, message: given, ...details } = failure;
  const { message, code } = asDriverError(error);
  // Node's error for a host with several addresses has a code and no message.
  const text = given ?? withoutValues(message || `The database failed with ${code}.`, sql ?? '', bindings);
  const isDatabaseError = type === DatabaseError || type.prototype instanceof DatabaseError;
  return new type(text, isDatabaseError ? { sql, code, ...details, cause: error } : { cause: error });
}

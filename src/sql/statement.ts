/** Reads a hand-written statement and its values. */
import { UsageError } from '../errors';
import { expressionIn } from '../query/fragment';
import type { Expression } from '../query/state';
import { writtenText } from '../query/traits';
import { BoundedCache } from '../util/bounded-cache';
import { isPlainObject, kindOf } from '../util/checks';
import { splitAtMarks } from './placeholders';
import { codeOnly, wordsOf } from './scanner';
import type { Syntax } from './syntax';
import { embed, joined } from './tag';

const LONGEST_CACHED_TEXT = 10_000;
const CACHED_TEXTS = 500;

/** Remembers what a scan of a text gave, since programs run the same few statements again and again. */
function cached<T>(scan: (text: string, syntax: Syntax) => T): (text: string, syntax: Syntax) => T {
  const caches = new Map<Syntax, BoundedCache<string, T>>();
  return (text, syntax) => {
    if (text.length > LONGEST_CACHED_TEXT) return scan(text, syntax);
    const cache = caches.get(syntax) ?? new BoundedCache<string, T>(CACHED_TEXTS);
    caches.set(syntax, cache);
    return cache.get(text) ?? cache.set(text, scan(text, syntax));
  };
}

const positional = cached((text, syntax) => splitAtMarks(text, syntax, 'positional'));
const named = cached((text, syntax) => splitAtMarks(text, syntax, 'named'));
const numbered = cached((text, syntax) => splitAtMarks(text, syntax, 'numbered'));
const firstWords = cached((text, syntax) => wordsOf(text, syntax, 200));

/** In these, `$1` is a parameter of what is being defined. */
const DEFINES = /^(create|prepare)\b/;
const NULL_TEST = /^\s+is\s+(not\s+)?null\b/i;
const ONLY_READS = /^[( ]*(select|values|show|explain|describe|table|with)\b/;

/** The start of a statement in lower case, with no comments or literals, and single spaces. */
export function leadingWords(body: Expression | string, syntax: Syntax): string {
  return firstWords(typeof body === 'string' ? body : writtenText(body), syntax);
}

/** Whether a statement starts as a query does. */
export function looksLikeQuery(body: Expression | string, syntax: Syntax): boolean {
  return ONLY_READS.test(leadingWords(body, syntax));
}

function valueAt(value: unknown): Expression {
  if (!Array.isArray(value)) return embed(value);
  if (value.length > 0) return joined(value, ', ');
  throw new UsageError('An empty array would make an empty list, which SQL has not. Check for it first.');
}

function interleaved(pieces: readonly string[], values: readonly unknown[]): Expression {
  return {
    kind: 'sql',
    parts: pieces.flatMap((piece, i) => (i === 0 ? [piece] : [valueAt(values[i - 1]), piece])),
  };
}

/** Each value is one binding, an array too, and a mark that comes again stays the same parameter. */
function withNumberedValues(statement: string, values: readonly unknown[], syntax: Syntax): Expression {
  const { pieces, names } = numbered(statement, syntax);
  const used = new Set(names.map(Number));
  if (used.size !== values.length || values.some((_, i) => !used.has(i + 1))) {
    const marks = [...used].sort((a, b) => a - b).map((number) => `$${number}`);
    throw new UsageError(
      `The statement has the mark(s) ${marks.join(', ')}, and ${values.length} value(s) were given. Number them from $1, one for each value.`,
    );
  }
  const embedded = Array.from(values, embed);
  // The compiler numbers the bindings as they come, and a fragment may hold any number of them.
  const countable = embedded.every(({ kind }) => kind === 'value');
  const renumbered = new Map<number, string>();
  let bound = 0;
  const markFor = (number: number, after: string): Expression | string => {
    // A test for null tells the engine no type, so it gets a binding of its own.
    const shares = countable && !NULL_TEST.test(after);
    const earlier = shares ? renumbered.get(number) : undefined;
    if (earlier) return earlier;
    bound++;
    if (shares) renumbered.set(number, `$${bound}`);
    return embedded[number - 1];
  };
  return {
    kind: 'sql',
    parts: pieces.flatMap((piece, i) => (i === 0 ? [piece] : [markFor(Number(names[i - 1]), piece), piece])),
  };
}

function withListedValues(statement: string, values: readonly unknown[], syntax: Syntax): Expression {
  const hasNumbers = syntax.numberedMarks && numbered(statement, syntax).names.length > 0;
  if (hasNumbers && !DEFINES.test(firstWords(statement, syntax)))
    return withNumberedValues(statement, values, syntax);
  const { pieces } = positional(statement, syntax);
  if (pieces.length === values.length + 1) return interleaved(pieces, values);
  // Exported SQL that has no values may have the operator, as in `meta ? 'signed'`.
  if (
    syntax.questionOperators &&
    values.length === 0 &&
    pieces.slice(1).every((piece) => /^\s*'/.test(piece))
  )
    return interleaved([statement], []);
  throw new UsageError(
    `The statement has ${pieces.length - 1} ? mark(s), and ${values.length} value(s) were given.`,
  );
}

function withNamedValues(statement: string, values: Record<string, unknown>, syntax: Syntax): Expression {
  const { pieces, names } = named(statement, syntax);
  const missing = names.find((name) => !Object.hasOwn(values, name) || values[name] === undefined);
  if (missing !== undefined)
    throw new UsageError(`The statement has the mark :${missing}, and no value of that name was given.`);
  // A query may be put together from optional parts. For a write, the object was likely meant as a condition.
  if (names.length === 0 && Object.keys(values).length > 0 && !looksLikeQuery(statement, syntax)) {
    throw new UsageError(
      'The statement has no :name mark, so the object would be ignored. Write a mark for each value, or pass an array for ? marks.',
    );
  }
  return interleaved(
    pieces,
    names.map((name) => values[name]),
  );
}

/** Gives a string for text that is to be sent as it is. */
export function parseStatement(statement: unknown, values: unknown, syntax: Syntax): Expression | string {
  if (typeof statement !== 'string') {
    const fragment = expressionIn(statement);
    if (!fragment || fragment.kind === 'subquery')
      throw new UsageError(`A statement is text or a sql fragment, not ${kindOf(statement)}.`);
    if (values !== undefined) throw new UsageError('A fragment carries its own values: sql`… ${value} …`.');
    return fragment;
  }
  if (values === undefined) return statement;
  if (Array.isArray(values)) return withListedValues(statement, values, syntax);
  if (isPlainObject(values)) return withNamedValues(statement, values, syntax);
  throw new UsageError(
    `Values are an array for ? marks or an object for :name marks, not ${kindOf(values)}.`,
  );
}

/** A statement without the semicolon at its end, so that it can stand in parentheses. */
export function withoutTerminator(body: Expression | string, syntax: Syntax): Expression | undefined {
  const parts = typeof body === 'string' ? [body] : body.kind === 'sql' ? body.parts : [body];
  const end = parts.at(-1);
  const trimmed = typeof end === 'string' ? [...parts.slice(0, -1), end.replace(/;\s*$/, '')] : parts;
  const expression: Expression = { kind: 'sql', parts: trimmed };
  return codeOnly(writtenText(expression), syntax).includes(';') ? undefined : expression;
}

const HARMLESS_CALL =
  /\b(select|from|join|on|where|and|or|not|in|exists|as|cast|coalesce|count|sum|min|max|avg|lower|upper|length)\s*\(/g;

/** A SELECT can write only through INTO, or a function that is not known to be harmless. */
export function surelyReads(sql: string, syntax: Syntax): boolean {
  const code = codeOnly(sql, syntax).toLowerCase().replace(HARMLESS_CALL, '$1,');
  return /^\s*select\b/.test(code) && !/\binto\b|[\w'\u0080-\uffff]\s*\(/.test(code);
}

/** Takes a request's URL apart, and keeps each part in a form that is safe to send back in a link. */
import { RequestError, UsageError } from '../index';
import { kindOf } from '../util/checks';
import { MAX_TEXT_LENGTH, MAX_URL_LENGTH } from './limits';

export interface Parameter {
  /** Decoded and trimmed. */
  readonly name: string;
  /** Decoded and trimmed; `undefined` if it is not UTF-8. Read it with `textOf`. */
  readonly value: string | undefined;
  /** `name=value`, escaped. */
  readonly written: string;
}

export interface RequestUrl {
  /** Escaped. Empty where it could lead to another site; a link then keeps the path by leaving it out. */
  readonly path: string;
  /** Those that are not blank. */
  readonly parameters: readonly Parameter[];
  /** All of them, for links: one that is blank may mean something to the application. */
  readonly kept: readonly Parameter[];
}

const PARTS = /^(?:[a-z][a-z\d+.-]*:\/\/[^/?#]*)?([^?#]*)\??([^#]*)/i;

/** All but what is plain in a URL, in a Link header (even one split at `,` and `;`) and in an HTML attribute. */
const UNSAFE = /[^\w\-.~!$()*+/:=?@%]+|%(?![\da-f]{2})/gi;
const LONE_SURROGATE = /\p{Surrogate}/gu;

function escapeRun(run: string): string {
  // A lone surrogate becomes a byte that is not UTF-8, so that it is refused wherever it is read.
  const pieces = run.split(LONE_SURROGATE).map((piece) => encodeURIComponent(piece));
  return pieces.join('%FF').replaceAll("'", '%27');
}

function decode(escaped: string): string | undefined {
  try {
    return decodeURIComponent(escaped.replaceAll('+', ' ')).trim();
  } catch {
    return undefined;
  }
}

function parseParameter(pair: string): Parameter {
  const written = pair.replace(UNSAFE, escapeRun);
  const [name] = written.split('=', 1);
  return { name: decode(name) ?? name, value: decode(written.slice(name.length + 1)), written };
}

export function parseUrl(given: unknown): RequestUrl {
  const url = given instanceof URL ? given.href : given;
  if (typeof url !== 'string') {
    throw new UsageError(`listPage needs the request's URL as a string or a URL, not ${kindOf(given)}.`);
  }
  if (url.length > MAX_URL_LENGTH) {
    throw new RequestError(`The URL is longer than ${MAX_URL_LENGTH} characters.`, 'url');
  }
  const [, path, query] = PARTS.exec(url) as RegExpExecArray;
  const kept = query.split('&').filter(Boolean).map(parseParameter);
  return {
    path: /^\/(?!\/)/.test(path) ? path.replace(UNSAFE, escapeRun) : '',
    parameters: kept.filter(({ value }) => value !== ''),
    kept,
  };
}

export function textOf({ name, value }: Parameter, maxLength: number = MAX_TEXT_LENGTH): string {
  if (value === undefined) throw new RequestError(`"${name}" must be text in UTF-8.`, name);
  if (value.includes('\0')) throw new RequestError(`"${name}" must not hold a NUL character.`, name);
  if (value.length > maxLength) {
    throw new RequestError(`"${name}" is longer than ${maxLength} characters.`, name);
  }
  return value;
}

/** The text of a parameter that may be given once at most. */
export function singleText({ parameters }: RequestUrl, name: string, maxLength?: number): string | undefined {
  const [first, second] = parameters.filter((parameter) => parameter.name === name);
  if (second) throw new RequestError(`"${name}" must be given only once.`, name);
  return first && textOf(first, maxLength);
}

/** Tells SQL's code from its literals, quoted names and comments, in one pass. */
import type { Syntax } from './syntax';

/** What every character of a literal or a quoted name becomes. */
const QUOTED = "'";

const NAME_CHARACTER = /[\w$\u0080-\uffff]/;
const DOLLAR_TAG = /\$(?:[a-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/iy;
const EXECUTABLE_COMMENT = /\/\*M?!/y;

export function matchAt(pattern: RegExp, text: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0];
}

function follows(text: string, at: number): boolean {
  return at > 0 && NAME_CHARACTER.test(text[at - 1]);
}

function after(text: string, closing: string, from: number): number {
  const at = text.indexOf(closing, from);
  return at < 0 ? text.length : at + closing.length;
}

/** Whether an odd number of backslashes, from `from` on, stands before `at`. */
function isEscaped(text: string, at: number, from: number): boolean {
  let first = at;
  while (first > from && text[first - 1] === '\\') first--;
  return (at - first) % 2 === 1;
}

/** Where the literal or quoted name that starts here ends. */
export function quotedEnd(text: string, start: number, syntax: Syntax): number | undefined {
  const quote = text[start];
  if (quote === '$') {
    const tag =
      syntax.prefixedStrings && !follows(text, start) ? matchAt(DOLLAR_TAG, text, start) : undefined;
    return tag === undefined ? undefined : after(text, tag, start + tag.length);
  }
  if (!syntax.quotes.includes(quote)) return undefined;
  if (quote === '[') return after(text, ']', start);
  const prefixed =
    syntax.prefixedStrings &&
    quote === "'" &&
    (text[start - 1] === 'e' || text[start - 1] === 'E') &&
    !follows(text, start - 1);
  const escapes = prefixed || syntax.backslashIn.includes(quote);
  for (let at = text.indexOf(quote, start + 1), from = start + 1; at >= 0; at = text.indexOf(quote, from)) {
    if (escapes && isEscaped(text, at, from)) from = at + 1;
    else if (text[at + 1] === quote) from = at + 2;
    else return at + 1;
  }
  return text.length;
}

function nestedCommentEnd(text: string, start: number): number {
  const edges = /\/\*|\*\//g;
  edges.lastIndex = start;
  for (let depth = 0, edge = edges.exec(text); edge; edge = edges.exec(text)) {
    depth += edge[0] === '/*' ? 1 : -1;
    if (depth === 0) return edges.lastIndex;
  }
  return text.length;
}

function commentEnd(
  text: string,
  start: number,
  { hashComments, nestedComments }: Syntax,
): number | undefined {
  if (text.startsWith('/*', start)) {
    if (hashComments && matchAt(EXECUTABLE_COMMENT, text, start)) return undefined;
    return nestedComments ? nestedCommentEnd(text, start) : after(text, '*/', start + 2);
  }
  const dashes = text.startsWith('--', start) && !(hashComments && text.charCodeAt(start + 2) > 32);
  return dashes || (hashComments && text[start] === '#') ? after(text, '\n', start) : undefined;
}

/** Where the literal, quoted name or comment that starts here ends. One that is not closed ends with the text. */
export function spanAt(
  text: string,
  start: number,
  syntax: Syntax,
): { end: number; isComment: boolean } | undefined {
  const comment = commentEnd(text, start, syntax);
  const end = comment ?? quotedEnd(text, start, syntax);
  return end === undefined ? undefined : { end, isComment: comment !== undefined };
}

/** Text of the same length, with spaces for each comment and `'` for each character of anything quoted. */
export function codeOnly(text: string, syntax: Syntax): string {
  const openers = /['"`[$#]|--|\/\*/g;
  let code = '';
  for (let found = openers.exec(text); found; found = openers.exec(text)) {
    const span = spanAt(text, found.index, syntax);
    openers.lastIndex = span?.end ?? found.index + 1;
    if (span)
      code +=
        text.slice(code.length, found.index) + (span.isComment ? ' ' : QUOTED).repeat(span.end - found.index);
  }
  return code + text.slice(code.length);
}

/** A statement in lower case, with no comments, no text in its literals, and single spaces. */
export function wordsOf(text: string, syntax: Syntax, length = Infinity): string {
  return codeOnly(text, syntax)
    .replace(/\/\*M?!\d*|\*\//g, ' ')
    .trimStart()
    .slice(0, length)
    .replace(/\s+/g, ' ')
    .toLowerCase();
}

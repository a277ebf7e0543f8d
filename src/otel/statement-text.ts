/** What a span says of a statement's text. */
import { spanAt } from '../sql/scanner';
import type { Syntax } from '../sql/syntax';

interface Token {
  readonly kind: 'word' | 'name' | 'string' | 'mark';
  readonly text: string;
  readonly at: number;
}

export interface Summary {
  /** Such as `SELECT`. For a statement that starts with WITH, the one that follows the common tables. */
  readonly operation: string | undefined;
  /** The tables that it reads or writes, each once. */
  readonly tables: readonly string[];
}

const MAIN_VERBS = new Set(['select', 'insert', 'update', 'delete', 'replace', 'merge']);
const BEFORE_TABLE = new Set(['from', 'join', 'into', 'update']);
const NOT_A_TABLE = new Set(['select', 'values', 'set', 'lateral', 'only', 'ignore', 'or', 'stdin']);

function isString(opener: string, syntax: Syntax): boolean {
  // Only a string has backslash escapes, which tells MySQL's "text" from a quoted name.
  return opener === "'" || opener === '$' || syntax.backslashIn.includes(opener);
}

/** Leaves out spaces and comments. */
function* tokensOf(text: string, syntax: Syntax): Generator<Token> {
  const next = /[\w\u0080-\uffff][\w$\u0080-\uffff]*|\S/g;
  for (let found = next.exec(text); found; found = next.exec(text)) {
    const { 0: first, index: at } = found;
    const span = spanAt(text, at, syntax);
    if (!span) yield { kind: /^[\w\u0080-\uffff]/.test(first) ? 'word' : 'mark', text: first, at };
    else {
      next.lastIndex = span.end;
      if (!span.isComment)
        yield { kind: isString(first, syntax) ? 'string' : 'name', text: text.slice(at, span.end), at };
    }
  }
}

/** The text with `?` in place of each string. */
export function withoutStrings(text: string, syntax: Syntax): string {
  let [masked, from] = ['', 0];
  for (const token of tokensOf(text, syntax)) {
    if (token.kind !== 'string') continue;
    masked += `${text.slice(from, token.at)}?`;
    from = token.at + token.text.length;
  }
  return masked + text.slice(from);
}

function wordOf(token: Token | undefined): string {
  return token?.kind === 'word' ? token.text.toLowerCase() : '';
}

/** The dotted name that starts at a token, and the position after it. */
function nameAt(tokens: readonly Token[], start: number): [name: string, end: number] {
  const parts: string[] = [];
  for (let at = start; ; at += 2) {
    const { kind, text } = tokens[at] ?? {};
    if (kind !== 'word' && kind !== 'name') return ['', start];
    parts.push(kind === 'name' ? text.slice(1, -1) : text);
    if (tokens[at + 1]?.text !== '.') return [parts.join('.'), at + 1];
  }
}

/** The table that the keyword at a position introduces, if it is no function and no other use of the word. */
function tableAfter(tokens: readonly Token[], at: number): string {
  const [keyword, before] = [wordOf(tokens[at]), wordOf(tokens[at - 1])];
  if (!BEFORE_TABLE.has(keyword) || NOT_A_TABLE.has(wordOf(tokens[at + 1]))) return '';
  if (keyword === 'update' ? ['for', 'key', 'on'].includes(before) : before === 'distinct') return '';
  const [name, end] = nameAt(tokens, at + 1);
  return keyword !== 'into' && tokens[end]?.text === '(' ? '' : name;
}

export function summarize(text: string, syntax: Syntax): Summary {
  const tokens = [...tokensOf(text, syntax)];
  const first = tokens.findIndex(({ kind }) => kind === 'word');
  let operation = wordOf(tokens[first]);
  const tables = new Set<string>(operation === 'copy' ? [nameAt(tokens, first + 1)[0]] : []);
  const commonTables = new Set<string>();
  /** For each open parenthesis, whether a statement is in it: `extract(year from born_on)` names no table. */
  const levels = [false];
  for (const [at, token] of tokens.entries()) {
    const word = wordOf(token);
    if (token.text === '(') levels.push(false);
    else if (token.text === ')' && levels.length > 1) levels.pop();
    else if (MAIN_VERBS.has(word)) {
      levels[levels.length - 1] = true;
      if (operation === 'with' && levels.length === 1) operation = word;
    }
    if (levels.at(-1)) tables.add(tableAfter(tokens, at));
    const listsCommonTables = operation === 'with' && levels.length === 1 && token.text === ',';
    if (word === 'with' || word === 'recursive' || listsCommonTables)
      commonTables.add(nameAt(tokens, at + 1)[0]);
  }
  return {
    operation: operation.toUpperCase() || undefined,
    tables: [...tables].filter((name) => name && !commonTables.has(name)),
  };
}

/** Splits a script into its statements, as an engine's own client does. */
import { Blocks } from './blocks';
import { codeOnly, matchAt, quotedEnd, spanAt, wordsOf } from './scanner';
import type { ScriptSyntax, Syntax } from './syntax';

/** A statement, or some of the rows that follow one. */
export interface ScriptPiece {
  readonly text: string;
  /** Where it starts, counting from 1. */
  readonly line: number;
  /** Why the script cannot be run; it completes "line 3 …". */
  readonly refusal?: string;
  /** Pieces of rows follow the statement. */
  readonly takesRows?: true;
  readonly rows?: 'some' | 'last';
}

const TOKEN = /\s+|\w+|[^]/y;
/** The second form is a byte-order mark in a script that is read as bytes. */
const SPACE = /\s+|\xef\xbb\xbf/y;
const REST_OF_LINE = /.*/y;
const BLANK_REST_OF_LINE = /[ \t]*(--.*)?\r?\n/y;
const DELIMITER_COMMAND = /delimiter[ \t]+\S.*/iy;
const END_OF_ROWS = /\\\.\r?\n/y;
/** A client lets a semicolon end these under any delimiter, as in `drop procedure p; create procedure … //`. */
const HAS_NO_BODY = /(drop|use|call|select|grant|set(?!\s+statement))\s/iy;
const CHANGES_ROWS = /(insert|replace|update|delete)\s/iy;

/** Most statements of a dump are of this kind, which needs no closer look. */
export function changesRows(text: string, at = 0): boolean {
  CHANGES_ROWS.lastIndex = at;
  return CHANGES_ROWS.test(text);
}

const [QUOTE, OTHER_MARK] = [1, 2];

/** By character code: what may start something other than plain code. */
function marksFor(delimiter: string): Uint8Array {
  const marks = new Uint8Array(128);
  for (const character of `'"\`[`) marks[character.charCodeAt(0)] = QUOTE;
  for (const character of `$#-/;\\${delimiter[0]}`) marks[character.charCodeAt(0)] = OTHER_MARK;
  return marks;
}

/** Unlike `trimEnd`, it spares the byte 0xA0, in which a character may end. */
function trimmed(text: string, start: number, end: number): string {
  while (end > start && text.charCodeAt(end - 1) <= 32) end--;
  return text.slice(start, end);
}

function commandRefusal(command: string): string {
  // The arguments may hold a password.
  const [name] = command.split(/[\s;]/);
  return `has ${name.slice(0, 30)}, which is a command of the engine's own client and not SQL. Remove it, or run the script with that client`;
}

/** Takes a script in parts of any size. It may be text, or bytes with a character for each. */
export class ScriptReader {
  #syntax: Syntax;
  readonly #scripts: ScriptSyntax;
  #delimiter = ';';
  #marks = marksFor(';');
  /** The line of the statement whose rows are being read. */
  #rowsOf: number | undefined;
  #line = 1;
  #nextLineFeed = 0;
  #text = '';
  #final = false;
  #pieces: ScriptPiece[] = [];

  constructor(syntax: Syntax) {
    this.#syntax = syntax;
    this.#scripts = syntax.scripts ?? {};
  }

  /** Gives the pieces that are whole. The next part has to start with what lies beyond `used`. */
  read(part: string, final: boolean): { pieces: ScriptPiece[]; used: number } {
    // With this line feed, only what is not closed reaches the end.
    const text = (this.#text = final ? `${part}\n` : part);
    this.#final = final;
    this.#nextLineFeed = text.indexOf('\n');
    const pieces: ScriptPiece[] = (this.#pieces = []);
    let used = 0;
    while (used < text.length) {
      const next = this.#rowsOf === undefined ? this.#readNext(used) : this.#readRows(used);
      if (next === undefined) break;
      used = next;
    }
    this.#lineAt(used);
    if (final && this.#rowsOf !== undefined) {
      const refusal = 'has rows that do not end in a line \\. as they must. Is the file cut short?';
      pieces.push({ text: '', line: this.#rowsOf, refusal });
    }
    return { pieces, used };
  }

  #lineAt(at: number): number {
    while (this.#nextLineFeed >= 0 && this.#nextLineFeed < at) {
      this.#line++;
      this.#nextLineFeed = this.#text.indexOf('\n', this.#nextLineFeed + 1);
    }
    return this.#line;
  }

  #refuse(start: number, end: number, refusal: string): number {
    this.#pieces.push({ text: trimmed(this.#text, start, end), line: this.#lineAt(start), refusal });
    return end;
  }

  /** Whether more text could change what ends here. */
  #isCut(end: number): boolean {
    return !this.#final && end >= this.#text.length;
  }

  /** Each of these steps gives where the next one starts, or nothing if it needs more text. */
  #readNext(at: number): number | undefined {
    const text = this.#text;
    if (text.charCodeAt(at) === 10) return at + 1;
    if (changesRows(text, at)) return this.#readStatement(at, true);
    const space = matchAt(SPACE, text, at);
    if (space) return at + space.length;
    const span = spanAt(text, at, this.#syntax);
    if (span?.isComment) {
      if (this.#isCut(span.end)) return undefined;
      const swallows = span.end === text.length && text[at] === '/' && text.includes(';', at);
      return swallows ? this.#refuse(at, span.end, 'has a comment that is never closed') : span.end;
    }
    const { command, needsNoDelimiter } = this.#scripts;
    const found = matchAt(DELIMITER_COMMAND, text, at) ?? (command && matchAt(command, text, at));
    if (found) return this.#isCut(at + found.length) ? undefined : this.#takeCommand(at, found);
    const line = needsNoDelimiter && matchAt(needsNoDelimiter, text, at);
    if (!line) return this.#readStatement(at, false);
    this.#pieces.push({ text: line, line: this.#lineAt(at) });
    return at + line.length;
  }

  #takeCommand(at: number, command: string): number {
    const end = at + command.length;
    if (/^delimiter/i.test(command)) {
      this.#delimiter = command.split(/\s+/)[1].replace(/^(['"`])(.+)\1$/, '$2');
      this.#marks = marksFor(this.#delimiter);
    } else if (!this.#scripts.harmless?.test(command)) this.#refuse(at, end, commandRefusal(command));
    return end;
  }

  #readStatement(start: number, plain: boolean): number | undefined {
    const text = this.#text;
    // A delimiter of the script's own choosing is there so that nothing inside a body ends the statement.
    const usual = this.#delimiter === ';';
    const blocks = usual && !plain ? new Blocks() : undefined;
    const end = this.#statementEnd(
      start,
      blocks,
      !usual && (plain || Boolean(matchAt(HAS_NO_BODY, text, start))),
    );
    if (this.#isCut(end + this.#delimiter.length - 1)) return undefined;
    if (end > text.length)
      return this.#refuse(
        start,
        text.length,
        'has a quote or a comment that is never closed. Is the file cut short?',
      );
    const delimited = text.startsWith(this.#delimiter, end);
    let next = end + (delimited ? this.#delimiter.length : 1);
    if (text[end] === '\\' && !delimited) {
      const command = matchAt(REST_OF_LINE, text, end) as string;
      if (this.#isCut(end + command.length + 1)) return undefined;
      const ending = matchAt(this.#scripts.backslashEnds as RegExp, text, end);
      if (!ending) return this.#refuse(end, end + command.length, commandRefusal(command));
      next = end + ending.length;
    }
    if (end === start) return next;
    const piece = { text: trimmed(text, start, end), line: this.#lineAt(start) };
    if (!plain) return this.#takeStatement(piece, Math.min(next, text.length));
    this.#pieces.push(piece);
    return next;
  }

  #takeStatement(piece: ScriptPiece, next: number): number | undefined {
    const text = this.#text;
    const scripts = this.#scripts;
    if (/^copy\b/i.test(piece.text) && scripts.takesRows?.test(wordsOf(piece.text, this.#syntax))) {
      if (!this.#final && !text.includes('\n', next)) return undefined;
      const blank = matchAt(BLANK_REST_OF_LINE, text, next);
      const refusal = blank ? undefined : 'must end with its COPY and a semicolon, since the rows follow';
      this.#pieces.push({ ...piece, takesRows: true, refusal });
      this.#rowsOf = piece.line;
      return next + (blank?.length ?? 0);
    }
    const backslashIn = scripts.backslashAfter?.(piece.text);
    if (backslashIn !== undefined) this.#syntax = { ...this.#syntax, backslashIn };
    if (piece.text) this.#pieces.push(piece);
    return next;
  }

  /** Before the delimiter or a backslash command; past the end of the text if something is not closed. */
  #statementEnd(start: number, blocks: Blocks | undefined, orSemicolon: boolean): number {
    const text = this.#text;
    const syntax = this.#syntax;
    const marks = this.#marks;
    const { length } = text;
    const { backslashEnds, backslashInCode } = this.#scripts;
    for (let at = start; at < length;) {
      if (blocks?.settled) blocks = undefined;
      const code = text.charCodeAt(at);
      const mark = code < 128 ? marks[code] : this.#delimiter.charCodeAt(0) === code ? OTHER_MARK : 0;
      if (!blocks && mark !== OTHER_MARK) {
        const end = mark === QUOTE ? quotedEnd(text, at, syntax) : undefined;
        if (end === length) return length + 1;
        at = end ?? at + 1;
        continue;
      }
      if (text.startsWith(this.#delimiter, at) && !blocks?.open) return at;
      if (orSemicolon && text[at] === ';') return at;
      if (text[at] === '\\' && backslashEnds && !(backslashInCode && matchAt(backslashInCode, text, at)))
        return at;
      const span = spanAt(text, at, syntax);
      if (span?.end === length && (!span.isComment || (text[at] === '/' && text.includes(';', at))))
        return length + 1;
      const token = span ? "'" : blocks ? (matchAt(TOKEN, text, at) as string) : ' ';
      if (!span?.isComment && token.trim()) blocks?.take(token.toLowerCase());
      at = span?.end ?? at + token.length;
    }
    return length;
  }

  #readRows(start: number): number | undefined {
    const text = this.#text;
    const line = this.#lineAt(start);
    for (let at = text.indexOf('\\.', start); at >= 0; at = text.indexOf('\\.', at + 2)) {
      const ending = at === start || text[at - 1] === '\n' ? matchAt(END_OF_ROWS, text, at) : undefined;
      if (!ending) continue;
      this.#pieces.push({ text: text.slice(start, at), line, rows: 'last' });
      this.#rowsOf = undefined;
      return at + ending.length;
    }
    const end = text.lastIndexOf('\n') + 1;
    if (end <= start) return undefined;
    this.#pieces.push({ text: text.slice(start, end), line, rows: 'some' });
    return end;
  }
}

export function splitScript(script: string, syntax: Syntax): ScriptPiece[] {
  return new ScriptReader(syntax).read(script, true).pieces;
}

/** Where the lines that match a global pattern start and end, but for those inside a literal or a `$$` body. */
export function findLines(script: string, pattern: RegExp, syntax: Syntax): [start: number, end: number][] {
  const code = codeOnly(script, syntax);
  return [...script.matchAll(pattern)]
    .filter(({ index }) => code[index] !== "'")
    .map(({ 0: line, index }) => [index, index + line.length]);
}

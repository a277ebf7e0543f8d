/** Splits a script into its statements, in one pass. */
import { Blocks } from './blocks';
import { matchAt, spanAt } from './scanner';
import type { Syntax } from './syntax';

export interface ScriptStatement {
  readonly text: string;
  /** Where it starts, counting from 1. */
  readonly line: number;
}

const TOKEN = /\s+|\w+|[^]/y;
const DELIMITER_COMMAND = /delimiter[ \t]+\S.*/iy;

/** Where the statement that starts at `start` ends, before its delimiter. */
function statementEnd(script: string, start: number, delimiter: string, syntax: Syntax): number {
  // A delimiter of the script's own choosing is there so that nothing inside a body ends the statement.
  const blocks = delimiter === ';' ? new Blocks() : undefined;
  let at = start;
  while (at < script.length && !(script.startsWith(delimiter, at) && !blocks?.open)) {
    const span = spanAt(script, at, syntax);
    const token = span ? "'" : (matchAt(TOKEN, script, at) as string);
    if (!span?.isComment && token.trim()) blocks?.take(token.toLowerCase());
    at = span?.end ?? at + token.length;
  }
  return at;
}

export function splitScript(script: string, syntax: Syntax): ScriptStatement[] {
  const statements: ScriptStatement[] = [];
  let delimiter = ';';
  let line = 1;
  let counted = 0;
  for (let at = 0; at < script.length;) {
    const span = spanAt(script, at, syntax);
    const command = matchAt(DELIMITER_COMMAND, script, at);
    // A byte-order mark counts as white space.
    if (/\s/.test(script[at])) at++;
    else if (span?.isComment) at = span.end;
    else if (command) {
      delimiter = command.split(/\s+/)[1];
      at += command.length;
    } else {
      const end = statementEnd(script, at, delimiter, syntax);
      for (; counted < at; counted++) if (script[counted] === '\n') line++;
      if (end > at) statements.push({ text: script.slice(at, end).trimEnd(), line });
      at = end + delimiter.length;
    }
  }
  return statements;
}

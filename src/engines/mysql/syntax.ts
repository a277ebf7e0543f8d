import type { Syntax } from '../../sql/syntax';

const SETS = /^(?:\/\*M?!\d*\s*)?set\s/i;
const SESSION_MODE = /(?:[\s,](?<!global\s)|@@(?:session\.)?)sql_mode\s*:?=\s*('[^']*'|"[^"]*"|[^,]*)/i;

/** A dump sets the mode that each routine was written under, and then the one that it saved in a variable. */
function backslashAfter(statement: string): string | undefined {
  const mode = SETS.test(statement) ? SESSION_MODE.exec(statement)?.[1] : undefined;
  if (mode === undefined) return undefined;
  if (/no_backslash_escapes/i.test(mode)) return '';
  return /ansi|oracle/i.test(mode) ? "'" : syntax.backslashIn;
}

/** As under the default sql_mode, which has neither NO_BACKSLASH_ESCAPES nor ANSI_QUOTES. */
export const syntax: Syntax = {
  quotes: `'"\``,
  backslashIn: `'"`,
  prefixedStrings: false,
  nestedComments: false,
  hashComments: true,
  questionOperators: false,
  scripts: {
    command:
      /\/\*M?!999999\\-[ \w]*\*\/|\\.*|(source|system|connect|charset|(no)?(tee|pager)|prompt|quit|exit|warnings|nowarning|status|clear|e?go|print|edit|rehash|resetconnection|query_attributes)(?![\w$:]).*/iy,
    harmless: /^(\/\*|(\\[-wW]|warnings|nowarning|nopager|notee)\s*;?\s*$)/,
    backslashEnds: /\\g/iy,
    backslashInCode: /\\N/y,
    needsNoDelimiter: /use[ \t]+(\w+|`[^`\n]*`)(?=[ \t]*\r?\n)/iy,
    usesClientFiles: /^load (data|xml) (\w+ )?local\b/,
    backslashAfter,
  },
};

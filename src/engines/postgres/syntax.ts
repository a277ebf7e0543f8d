import type { Syntax } from '../../sql/syntax';

const CONFORMING_STRINGS = /^(?:re)?set\s+(?:session\s+)?standard_conforming_strings\b/i;

export const SETS_ENCODING =
  /^set\s+(?:session\s+)?(?:client_encoding\s*(?:=|to\b)|names\b)\s*['"]?([\w-]+)/i;

export const syntax: Syntax = {
  quotes: `'"`,
  backslashIn: '',
  prefixedStrings: true,
  nestedComments: true,
  hashComments: false,
  questionOperators: true,
  numberedMarks: true,
  scripts: {
    command: /\\.*/y,
    // A backslash would start a second command, and a backtick a shell.
    harmless:
      /^\\((un)?restrict|q?echo|warn|pset|timing|[atx]|set\s+(ON_ERROR_STOP(\s+'?(on|1|true)'?)?\s*$|QUIET|VERBOSITY|ECHO))(\s[^\\`]*)?$/,
    backslashEnds: /\\g(?=[ \t]*\r?\n)/y,
    takesRows: /^copy\b.*\bfrom stdin\b/,
    usesClientFiles: /^copy\b.*\bto stdout\b/,
    backslashAfter: (statement) =>
      CONFORMING_STRINGS.test(statement) ? (/\b(off|false|no|0)\b/i.test(statement) ? "'" : '') : undefined,
    asText: (statement) => (SETS_ENCODING.test(statement) ? "set client_encoding = 'UTF8'" : statement),
  },
};

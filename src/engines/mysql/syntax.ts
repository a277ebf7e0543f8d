import type { Syntax } from '../../sql/syntax';

/** As under the default sql_mode, which has neither NO_BACKSLASH_ESCAPES nor ANSI_QUOTES. */
export const syntax: Syntax = {
  quotes: `'"\``,
  backslashIn: `'"`,
  prefixedStrings: false,
  nestedComments: false,
  hashComments: true,
  questionOperators: false,
};

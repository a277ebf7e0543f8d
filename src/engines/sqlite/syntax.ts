import type { Syntax } from '../../sql/syntax';

export const syntax: Syntax = {
  quotes: `'"\`[`,
  backslashIn: '',
  prefixedStrings: false,
  nestedComments: false,
  hashComments: false,
  questionOperators: false,
};

import type { Syntax } from '../../sql/syntax';

export const syntax: Syntax = {
  quotes: `'"`,
  backslashIn: '',
  prefixedStrings: true,
  nestedComments: true,
  hashComments: false,
  questionOperators: true,
};

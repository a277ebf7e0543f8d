import type { Syntax } from '../../sql/syntax';

/** The flags that decide what a statement stores or finds. */
const RESTORED_FLAG =
  /^pragma (?:\w+ ?\. ?)?(foreign_keys|ignore_check_constraints|recursive_triggers|legacy_alter_table|writable_schema|query_only|reverse_unordered_selects|case_sensitive_like) ?[=(]/;

const PRAGMA_NAME = /^\s*pragma\b[\s\w."'`[\]]*/i;

function restoring(words: string): string | undefined {
  const flag = RESTORED_FLAG.exec(words)?.[1];
  if (!flag) return undefined;
  const value = flag === 'case_sensitive_like' ? "'a' not like 'A'" : `select * from pragma_${flag}`;
  return `select 'pragma ${flag} = ' || (${value})`;
}

export const syntax: Syntax = {
  quotes: `'"\`[`,
  backslashIn: '',
  prefixedStrings: false,
  nestedComments: false,
  hashComments: false,
  questionOperators: false,
  scripts: {
    command: /[.#].*/y,
    harmless: /^(#|\.(bail\s+on|changes|echo|headers?|mode|nullvalue|print|timer|width)\b)/,
    settings: {
      any: /^pragma\b/,
      outside:
        /^pragma (\w+ ?\. ?)?(foreign_keys|journal_mode|synchronous|page_size|auto_vacuum|encoding|temp_store) ?[=(]/,
      decisive: /\bforeign_keys\b/,
      indifferent: /^(create\b|pragma (?!(\w+ ?\. ?)?foreign_keys\b))/,
      unquoted: (statement) => statement.replace(PRAGMA_NAME, (name) => name.replace(/["'`[\]]/g, ' ')),
      restoring,
    },
  },
};

/** An engine's rules for quotes and comments. */
export interface Syntax {
  /** In which quotes a backslash escapes the next character. */
  readonly backslashIn: string;
  /** The characters that open a literal or a quoted name. */
  readonly quotes: string;
  /** `E'…'` has backslash escapes, and `$tag$…$tag$` has no escapes at all. */
  readonly prefixedStrings: boolean;
  readonly nestedComments: boolean;
  /** `#` starts a comment, `--` does only before a space, and what `/*!` encloses is code. */
  readonly hashComments: boolean;
  /** `?|` and `?&` are operators. */
  readonly questionOperators: boolean;
}

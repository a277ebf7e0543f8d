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
  /** `$1` is a mark. */
  readonly numberedMarks?: boolean;
  readonly scripts?: ScriptSyntax;
}

/** What a script for the engine's own client has besides SQL. Patterns for "words" see `wordsOf`. */
export interface ScriptSyntax {
  /** Sticky: a command to the client, where a statement might start. */
  readonly command?: RegExp;
  /** The commands that have no bearing on what is stored. */
  readonly harmless?: RegExp;
  /** Sticky: the backslash commands that end a statement. Where it is absent, a backslash is no command. */
  readonly backslashEnds?: RegExp;
  /** Sticky: a backslash that belongs to SQL. */
  readonly backslashInCode?: RegExp;
  /** Sticky: a statement that ends with its line. */
  readonly needsNoDelimiter?: RegExp;
  /** The words of a statement whose rows follow it, up to a line `\.`. */
  readonly takesRows?: RegExp;
  /** The words of a statement that reads or writes a file of the client's. */
  readonly usesClientFiles?: RegExp;
  /** The quotes in which a backslash escapes after a statement, if it changes them. */
  backslashAfter?(statement: string): string | undefined;
  /** A statement for a script that is text already, so that it declares no other encoding than it is sent in. */
  asText?(statement: string): string;
  readonly settings?: ScriptSettings;
}

/** The settings of a connection that outlives its scripts, by their words. */
export interface ScriptSettings {
  /** Reads or changes a setting. A script of nothing else is there for its effect on the connection. */
  readonly any: RegExp;
  /** Takes effect only outside a transaction. */
  readonly outside: RegExp;
  /** One of those, on which the effect of other statements depends. */
  readonly decisive: RegExp;
  /** The statements whose effect does not depend on it. */
  readonly indifferent: RegExp;
  /** The statement with no quotes around a setting's name, which its words would hide. */
  unquoted(statement: string): string;
  /** For a setting that must be given back: a query for the statement that does so. */
  restoring(words: string): string | undefined;
}

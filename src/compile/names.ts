import type { Knex } from 'knex';
import { qualified } from '../engines/catalog';
import type { TableName } from '../engines/catalog';
import type { Dialect } from '../engines/dialect';
import { HIDDEN } from '../query/nodes';
import { BoundedCache } from '../util/bounded-cache';
import { requireName } from '../util/checks';

type Rows = Record<string, unknown>[];

const MAX_KEYS = 2000;

// Only names that come back the same are converted: `Order Items` and `ISBN` stay as they are.
const CAMEL = /^_*[a-z]\w*$/;
const SNAKE = /^_*[a-z][a-z\d_]*$/;

function toSnake(name: string): string {
  return CAMEL.test(name) ? name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`) : name;
}

function toCamel(name: string): string {
  return SNAKE.test(name)
    ? name.replace(/(?<=[a-z\d])_([a-z])/g, (_, letter: string) => letter.toUpperCase())
    : name;
}

/** Translates between the names in code and those in the database. */
export class Names {
  readonly #keys = new BoundedCache<string, string>(MAX_KEYS);

  constructor(
    private readonly dialect: Dialect,
    private readonly camelCase: boolean,
    private readonly hooks: Pick<Knex.Config, 'wrapIdentifier' | 'postProcessResponse'>,
  ) {}

  /** Whether knex's `postProcessResponse` has the last word on rows. */
  get postProcesses(): boolean {
    return typeof this.hooks.postProcessResponse === 'function';
  }

  postProcess(rows: Rows): Rows {
    return this.hooks.postProcessResponse?.(rows, undefined) as Rows;
  }

  inDatabase(name: string): string {
    const quoted = this.quote(name);
    const [mark] = this.dialect.quote('');
    return quoted[0] === mark ? quoted.slice(1, -1).replaceAll(mark + mark, mark) : quoted;
  }

  /** Whether `camelCase` changes the name. */
  converts(name: string): boolean {
    return this.camelCase && toSnake(name) !== name;
  }

  /** The name in code, before any `postProcessResponse`. */
  cased(name: string): string {
    return this.camelCase ? toCamel(name) : name;
  }

  inCode(name: string): string {
    const cased = this.cased(name);
    return this.postProcesses
      ? (Object.keys(this.postProcess([{ [cased]: null }])?.[0] ?? {})[0] ?? cased)
      : cased;
  }

  /** A key that is equal for all spellings of a column's name in the database. */
  folded(nameInDatabase: string): string {
    return this.dialect.namesIgnoreCase ? nameInDatabase.toLowerCase() : nameInDatabase;
  }

  /** Kept, since each find and each write asks it of the same few columns. */
  keyOf(name: string): string {
    return this.#keys.get(name) ?? this.#keys.set(name, this.folded(this.inDatabase(name)));
  }

  quote(given: string): string {
    const { dialect, hooks } = this;
    if (requireName(given, 'A name').startsWith(HIDDEN)) return dialect.quote(given);
    const name = this.camelCase ? toSnake(given) : given;
    return hooks.wrapIdentifier ? hooks.wrapIdentifier(name, dialect.quote, undefined) : dialect.quote(name);
  }

  table(name: string): TableName {
    const dot = name.indexOf('.');
    if (dot <= 0 || dot === name.length - 1) return { schema: undefined, name: this.inDatabase(name) };
    return { schema: this.inDatabase(name.slice(0, dot)), name: this.inDatabase(name.slice(dot + 1)) };
  }

  quoteTable(name: string): string {
    return qualified(this.table(name), this.dialect.quote);
  }
}

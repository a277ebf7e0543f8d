/**
 * Reads the arrays whose types are not built into Chainset: those of enums, domains and rarer types. A result
 * tells only a type's number, so the catalog is asked, once for each type whose cell looks like an array.
 */
import type { Request, Result, ResultColumn } from '../connection';
import { levelsSql, withoutDomains } from './types';
import type { TypeLevel } from './types';
import { arrayDecoder, decoderOfType } from './values';
import type { TypedColumn } from './values';

type Decode = ((text: string) => unknown) | undefined;

const LEVELS = `select ${levelsSql('asked', '-1')} from unnest($1::oid[]) as asked`;
const LOOKS_LIKE_ARRAY = /^(\[[-\d:[\]]+=)?\{/;

function decoderOf(levels: readonly TypeLevel[]): Decode {
  const [{ id, form }, ...inner] = withoutDomains(levels);
  return form === 'array' ? arrayDecoder(decoderOf(inner), inner[0].delimiter) : decoderOfType(id);
}

export class ArrayTypes {
  /** By the type's number; a type that is no array has no decoder. */
  readonly #decoders = new Map<number, Decode>();
  readonly #explained = new WeakMap<readonly TypedColumn[], readonly TypedColumn[]>();

  learn(levels: readonly TypeLevel[]): void {
    const [{ id, form }] = withoutDomains(levels);
    if (!this.#decoders.has(id)) this.#decoders.set(id, form === 'array' ? decoderOf(levels) : undefined);
  }

  /** The result with its arrays readable. `run` sends a statement on the connection that gave it. */
  explain(result: Result, run: (request: Request) => Promise<Result>): Result | Promise<Result> {
    const { rows } = result;
    const columns: readonly TypedColumn[] = result.columns;
    const explained = this.#explained.get(columns);
    if (explained) return withColumns(result, explained);
    const unknown = columns.flatMap(({ unknownType: id }, i) => {
      const cell =
        id === undefined || this.#decoders.has(id) ? undefined : rows.find((cells) => cells[i] !== null)?.[i];
      if (cell === undefined) return [];
      if (LOOKS_LIKE_ARRAY.test(cell as string)) return id as number;
      this.#decoders.set(id as number, undefined);
      return [];
    });
    if (unknown.length === 0) return this.#withKnown(result);
    return run({ sql: LEVELS, bindings: [unknown], effect: 'read', reusable: false }).then((answer) => {
      for (const [levels] of answer.rows) {
        const parsed = JSON.parse(levels as string) as (TypeLevel | null)[] | null;
        // A type may have been dropped since.
        if (parsed?.every(Boolean)) this.learn(parsed as TypeLevel[]);
      }
      return this.#withKnown(result);
    });
  }

  #withKnown(result: Result): Result {
    const columns: readonly TypedColumn[] = result.columns;
    const known = columns.map((column): ResultColumn => {
      const decode = this.#decoders.get(column.unknownType as number);
      return decode ? { ...column, kind: 'array', decode } : column;
    });
    const explained = known.every((column, i) => column === columns[i]) ? columns : known;
    if (columns.every(({ unknownType: id }) => id === undefined || this.#decoders.has(id)))
      this.#explained.set(columns, explained);
    return withColumns(result, explained);
  }
}

function withColumns(result: Result, columns: readonly TypedColumn[]): Result {
  return columns === result.columns ? result : { columns, rows: result.rows, affected: result.affected };
}

const byClient = new WeakMap<object, ArrayTypes>();

/** Types have the same numbers on all connections of one knex client. */
export function arrayTypesOf(client: object): ArrayTypes {
  if (!byClient.has(client)) byClient.set(client, new ArrayTypes());
  return byClient.get(client) as ArrayTypes;
}

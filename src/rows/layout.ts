import { factsOf } from '../compile/compilation';
import type { Setting } from '../compile/compilation';
import { UNSTARRED } from '../compile/unstarred-keys';
import { decodeCell } from '../engines/connection';
import type { Cells, ResultColumn } from '../engines/connection';
import { MIXED } from '../engines/unions';
import { zonedColumn } from '../engines/zoned';
import type { Outcome } from '../execution/session';
import { HIDDEN, OWN_COLUMNS, column, queryOf } from '../query/nodes';
import { carries, originsOf, outputName } from '../query/origins';
import type { Expression, Output, Query, Star } from '../query/state';
import { isHidden, isOwn } from '../query/traits';
import { isHiddenColumn } from './hidden-columns';
import type { Cohort } from './stored-row';

export type Decode = ((cell: never) => unknown) | undefined;

/** A column that rows show. */
export interface Shown {
  readonly name: string;
  /** Of its cell. */
  readonly position: number;
  readonly decode: Decode;
  /** The column of the query's own table that it is, by `Names.keyOf`. */
  readonly own: string | undefined;
}

/** Rows as the driver gave them, and how to read them. */
export interface Found {
  readonly layout: Layout;
  readonly rows: readonly Cells[];
  /** Each row's cohort, where these rows are a part of a larger result. */
  readonly cohorts?: readonly Cohort[] | undefined;
}

/** Pairs each result column with the output that gave it: by position where no star is in the way. */
function outputsOf(
  names: readonly string[],
  outputs: readonly Output[],
  setting: Setting,
): (Output | undefined)[] {
  const isStar = ({ expression }: Output): boolean => expression.kind === 'star';
  const first = outputs.findIndex(isStar);
  const afterLast = outputs.length - 1 - outputs.findLastIndex(isStar);
  // A fragment such as sql`*` may give any number of columns.
  const counted =
    outputs.length === names.length ||
    outputs.every((item) => isStar(item) || outputName(item) !== undefined);
  const between = outputs.slice(counted ? first : 0, counted ? outputs.length - afterLast : undefined);
  return names.map((name, i) => {
    if (counted && (first < 0 || i < first)) return outputs[i];
    if (counted && i >= names.length - afterLast) return outputs[outputs.length - (names.length - i)];
    return between.find(
      (item) =>
        outputName(item) !== undefined && setting.names.inDatabase(outputName(item) as string) === name,
    );
  });
}

/** A cell's value, unless that would lose something: a moment's microseconds, or the number in a TINYINT(1). */
function keyPart(reader: ResultColumn, cell: unknown): unknown {
  if (reader.padded && typeof cell === 'string') return cell.replace(/(?<! ) +$/, '');
  if (reader.kind === 'datetime' || reader.kind === 'date') return cell;
  return reader.kind === 'boolean' && typeof cell !== 'string' && cell !== null
    ? Number(cell)
    : decodeCell(reader, cell);
}

/** How the cells of one statement's rows become values. */
export class Layout {
  readonly shown: readonly Shown[];
  /** A name that two shown columns have. */
  readonly duplicate: string | undefined;
  readonly table: string;
  /** The rows' primary key is surely that of `table`, so a write by it hits the row that was read. */
  readonly writable: boolean;
  /** The scopes that were lifted from the table when the rows were read. */
  readonly lifted: readonly string[] | undefined;
  /** Some column is decoded by a codec, which may be the program's own code. */
  hasCodecs = false;
  /** For the builder of objects, which works out once how to fill them. */
  filler: unknown;
  #withHidden: Layout | undefined;
  readonly #readers: ResultColumn[];
  readonly #own = new Map<string, number>();
  /** `#own` by the names in code. */
  readonly #ownByName = new Map<string, number | undefined>();

  constructor(
    private readonly setting: Setting,
    readonly columns: readonly ResultColumn[],
    private readonly query: Query | undefined,
    /** The cells are values already, and no codec is to decode them. */
    private readonly decoded: boolean = false,
    showsHidden: boolean = false,
  ) {
    const { names, definitions } = setting;
    const all = query ? (query.select ?? OWN_COLUMNS) : [];
    const visible = [...columns.keys()].filter((i) => !query || !columns[i].name.startsWith(HIDDEN));
    const outputs = outputsOf(
      visible.map((i) => columns[i].name),
      all.filter((item) => !isHidden(item)),
      setting,
    );
    this.#readers = [...columns];
    const stars = all
      .map(({ expression }) => expression)
      .filter((expression): expression is Star => expression.kind === 'star');
    const shown = visible.map((position, i) => {
      const given = outputs[i] && outputName(outputs[i]);
      const name = given !== undefined && !names.postProcesses ? given : names.cased(columns[position].name);
      if (!query)
        return {
          name,
          position,
          decode: zonedColumn(columns[position], setting.engine.dialect).decode,
          own: undefined,
        };
      const sources = outputs[i]
        ? [outputs[i].expression as Expression]
        : stars.map(({ table }) => column(names.inCode(columns[position].name), table));
      return { name, position, ...this.#read(query, position, sources) };
    });
    const isShown = (i: number): boolean => {
      if (outputs[i]) return true;
      const { name } = columns[visible[i]];
      const earlier = visible.filter((other, j) => j < i && !outputs[j] && columns[other].name === name);
      return !isHiddenColumn(setting, query as Query, stars, names.inCode(name), earlier.length);
    };
    this.shown = query && definitions.hasRules && !showsHidden ? shown.filter((_, i) => isShown(i)) : shown;
    this.lifted = query?.lifted;
    for (const item of query ? all.filter(isHidden) : []) {
      const position = columns.findIndex(({ name }) => name === item.alias);
      if (position >= 0) this.#read(query as Query, position, [item.expression as Expression]);
    }
    columns.forEach(({ name }, position) => {
      if (query && name.startsWith(UNSTARRED))
        this.#read(query, position, [column(name.slice(UNSTARRED.length))]);
    });
    const seen = new Set<string>();
    this.duplicate = this.shown.find(({ name }) => seen.has(name) || !seen.add(name))?.name;
    this.table = query?.table ?? '';
    this.writable =
      query !== undefined &&
      (definitions.table(query.table).primaryKey ?? []).every((name) => carries(query, name));
  }

  /** For a row that is made of the values that were given for it. */
  static ofValues(setting: Setting, table: string, names: readonly string[]): Layout {
    const columns = names.map((name): ResultColumn => ({
      name: setting.names.inDatabase(name),
      kind: 'other',
      decode: undefined,
    }));
    return new Layout(setting, columns, queryOf(table), true);
  }

  /** The layout of the same cells that also shows the columns which the schema hides. */
  get withHidden(): Layout {
    if (!this.setting.definitions.hasRules) return this;
    return (this.#withHidden ??= new Layout(this.setting, this.columns, this.query, this.decoded, true));
  }

  get names(): string[] {
    const { names } = this.setting;
    return this.shown.map(({ name }) => (names.postProcesses ? names.inCode(name) : name));
  }

  /** The position of a column that the library added. */
  positionOf(hiddenAlias: string): number {
    return this.columns.findIndex(({ name }) => name === hiddenAlias);
  }

  /** Columns of the query's own table, before any codec; nothing if the rows lack one of them. */
  key(cells: Cells, names: readonly string[]): unknown[] | undefined {
    const key: unknown[] = [];
    for (const name of names) {
      if (!this.#ownByName.has(name))
        this.#ownByName.set(name, this.#own.get(this.setting.names.keyOf(name)));
      const position = this.#ownByName.get(name);
      if (position === undefined) return undefined;
      key.push(keyPart(this.#readers[position], cells[position]));
    }
    return key;
  }

  values(cells: Cells): unknown[] {
    return this.shown.map((shown) => valueOf(shown, cells));
  }

  /** Works out how to decode a column that comes from one of `sources`. */
  #read(query: Query, position: number, sources: readonly Expression[]): Pick<Shown, 'decode' | 'own'> {
    const { setting } = this;
    const origins = sources.flatMap((source) => originsOf({ query }, source));
    const { type, codec } = factsOf(setting, this.decoded ? [] : origins, (name) => setting.known?.get(name));
    // With several sources, as under two stars, the origins are alternatives and no union.
    const hint =
      sources.length > 1 && type?.combined
        ? undefined
        : (type ?? (origins.length > sources.length ? MIXED : undefined));
    const { dialect } = setting.engine;
    const given = this.columns[position];
    const reader = zonedColumn(hint ? dialect.refine(given, hint) : given, dialect);
    this.#readers[position] = reader;
    const mine = sources.find((source) => source.kind === 'column' && isOwn(query, source));
    const own = mine?.kind === 'column' ? setting.names.keyOf(mine.name) : undefined;
    if (own !== undefined && !this.#own.has(own)) this.#own.set(own, position);
    if (codec) this.hasCodecs = true;
    return {
      own,
      decode: codec
        ? (cell: unknown): unknown => codec.decode(decodeCell(reader, cell), reader.kind, cell)
        : reader.decode,
    };
  }
}

export function valueOf({ position, decode }: Shown, cells: Cells): unknown {
  const cell = cells[position];
  return cell === null || decode === undefined ? cell : decode(cell as never);
}

export function sameColumns(some: readonly ResultColumn[], others: readonly ResultColumn[]): boolean {
  if (some === others) return true;
  if (some.length !== others.length) return false;
  for (let i = 0; i < some.length; i++) {
    if (
      some[i].name !== others[i].name ||
      some[i].kind !== others[i].kind ||
      some[i].decode !== others[i].decode
    )
      return false;
  }
  return true;
}

/** `query` says what the columns are, if the statement was not hand-written. */
export function foundIn(setting: Setting, { plan, result }: Outcome, query: Query | undefined): Found {
  let layout = plan.layout as Layout | undefined;
  if (!layout || !sameColumns(layout.columns, result.columns))
    plan.layout = layout = new Layout(setting, result.columns, query);
  return { layout, rows: result.rows };
}

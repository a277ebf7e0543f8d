import { UsageError } from '../errors';
import { queryOf } from '../query/nodes';
import type { Effect, HandWritten, Statement } from '../query/state';
import { surelyReads } from '../sql/statement';
import { Compilation } from './compilation';
import type { Setting } from './compilation';
import { expressionSql } from './expressions';
import { leadingHintSql } from './hints';
import { withEngineMarks } from './marks';
import { bind } from './plan';
import type { Fits, Plan } from './plan';
import { outermostSelectSql, placeFor, whereSql } from './select';
import { Shapes, structureOf } from './shapes';
import type { Shape } from './shapes';
import { commentOf, writeSql } from './writes';

const LONGEST_PREPARED_SQL = 32_768;
/** With keys alone there is no other index for a kept plan to go by. Beyond this many, planning hardly counts. */
const MOST_PREPARED_KEYS = 128;
const MAX_VARIANTS = 16;

/** Makes text safe inside a comment, on an engine that nests comments too. */
export function commentText(text: string): string {
  return text.replace(/\*(?=\/)|\/(?=\*)/g, '$& ');
}

function handWrittenSql(compilation: Compilation, { body }: HandWritten): string {
  return typeof body === 'string' ? body : expressionSql(placeFor(compilation, queryOf('')), body);
}

function statementSql(compilation: Compilation, statement: Statement): string {
  const commented = (comment: string | undefined, sql: string): string =>
    comment ? `/* ${commentText(comment)} */ ${sql}` : sql;
  switch (statement.kind) {
    case 'select': {
      const sql = outermostSelectSql(compilation, statement);
      return commented(
        statement.comment,
        statement.exactOrder ? compilation.dialect.sortingWholeText(sql) : sql,
      );
    }
    case 'handWritten':
      return handWrittenSql(compilation, statement);
    case 'explain':
      return `${compilation.dialect.explain} ${statementSql(compilation, statement.of)}`;
    case 'where':
      return whereSql(placeFor(compilation, statement.of)) ?? '1 = 1';
    default:
      return commented(commentOf(statement), writeSql(compilation, statement));
  }
}

function effectOf(statement: Statement): Effect {
  if (statement.kind === 'handWritten') return statement.effect;
  if (statement.kind === 'explain') return effectOf(statement.of);
  return statement.kind === 'select' ? 'read' : 'write';
}

/** An insert that leaves a default here and there is unlikely to be seen again. */
function isRagged(statement: Statement): boolean {
  return (
    statement.kind === 'insert' && statement.rows.some((row) => statement.columns.some((_, i) => !row[i]))
  );
}

/** Compiles a statement that has no values in it. */
export function compile(setting: Setting, structure: Statement, fits?: Fits): Plan {
  const compilation = new Compilation(setting, fits);
  const hint = structure.kind === 'where' ? '' : leadingHintSql(compilation, structure);
  const marked = hint + statementSql(compilation, structure);
  const asItIs = structure.kind === 'handWritten' && typeof structure.body === 'string';
  const { sql, uses } = asItIs ? { sql: marked, uses: [] } : withEngineMarks(marked, compilation);
  const { maxBindings } = compilation.dialect;
  if (uses.length > maxBindings) {
    throw new UsageError(
      `The statement has ${uses.length} values, and ${setting.engine.name} takes ${maxBindings}. Split it, or use a condition's "in", which takes any number.`,
    );
  }
  const effect = effectOf(structure);
  const { locks, refusal, namesUnknownColumn, longestList } = compilation;
  const gathered = structure.kind === 'select' ? structure.gathered : undefined;
  const shortList =
    longestList <= compilation.dialect.longestPreparedList ||
    (gathered === 'byKeyAlone' && longestList <= MOST_PREPARED_KEYS);
  const small = shortList && sql.length <= LONGEST_PREPARED_SQL;
  const reusable =
    small && !isRagged(structure) && structure.kind !== 'explain' && !(asItIs && effect === 'write');
  const tables = [...compilation.tables];
  return {
    structure,
    sql,
    uses,
    effect,
    changes: effect === 'write' || (effect === 'mayWrite' && !surelyReads(sql, compilation.dialect.syntax)),
    locks,
    primary: compilation.primary,
    reusable,
    keptBriefly: gathered !== undefined,
    computes: compilation.computes,
    tables,
    refusal,
    namesUnknownColumn,
    variants: undefined,
    layout: undefined,
  };
}

/** A plan with the bindings for one run. */
export interface Bindable {
  readonly plan: Plan;
  readonly bindings: unknown[];
  readonly fits: Fits | undefined;
}

/** Compiles each shape once. */
export class Compiler {
  readonly #shapes = new Shapes<Plan>();
  #templates = new WeakMap<Statement, Shape<Plan>>();
  #revision = 0;

  constructor(readonly setting: Setting) {}

  /** The statement's values are appended to `values`. */
  shapeOf(statement: Statement, values: unknown[]): Shape<Plan> {
    this.#followSchema();
    return this.#shapes.find(statement, values);
  }

  /** For a statement that is kept and run with other values, and so has to be walked only once. */
  shapeOfTemplate(template: Statement): Shape<Plan> {
    this.#followSchema();
    let shape = this.#templates.get(template);
    if (!shape) this.#templates.set(template, (shape = this.#shapes.find(template, [])));
    return shape;
  }

  planFor(shape: Shape<Plan>, statement: Statement): Plan {
    const { plan } = shape;
    if (plan && !plan.tables.some((table) => table.replaced)) return plan;
    return (shape.plan = this.#compile(plan?.structure ?? structureOf(statement)));
  }

  /** Binds values to a plan, or to the variant of it that they call for. */
  bind(plan: Plan, values: readonly unknown[]): Bindable {
    if (plan.refusal) throw new UsageError(plan.refusal);
    const bindings: unknown[] = [];
    const fits = bind(plan, values, bindings);
    return fits ? this.#bindVariant(plan, values, fits) : { plan, bindings, fits };
  }

  /** Like `bind`, but gives nothing if a value is a misfit. */
  bindIfAllFit(plan: Plan, values: readonly unknown[]): Bindable | undefined {
    const bindings: unknown[] = [];
    const fits = bind(plan, values, bindings);
    if (!fits) return { plan, bindings, fits };
    return [...fits.values()].includes('misfit') ? undefined : this.#bindVariant(plan, values, fits);
  }

  /** Compiles and binds in one go, for SQL that is not run here. */
  bound(statement: Statement): Bindable {
    const values: unknown[] = [];
    return this.bind(this.planFor(this.shapeOf(statement, values), statement), values);
  }

  #followSchema(): void {
    const { revision } = this.setting.definitions;
    if (revision === this.#revision) return;
    this.#revision = revision;
    this.#shapes.clear();
    this.#templates = new WeakMap();
  }

  #bindVariant(plan: Plan, values: readonly unknown[], fits: Fits): Bindable {
    const key = [...fits].join();
    if (!plan.variants || plan.variants.size >= MAX_VARIANTS) plan.variants = new Map();
    const variant = plan.variants.get(key) ?? this.#compile(plan.structure, fits);
    plan.variants.set(key, variant);
    const bindings: unknown[] = [];
    bind(variant, values, bindings);
    return { plan: variant, bindings, fits };
  }

  #compile(structure: Statement, fits?: Fits): Plan {
    const plan = compile(this.setting, structure, fits);
    this.#shapes.weigh(plan.sql.length + plan.uses.length * 64);
    return plan;
  }
}

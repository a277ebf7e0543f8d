import type { Setting } from '../compile/compilation';
import { Compiler } from '../compile/compiler';
import type { Bindable } from '../compile/compiler';
import type { Plan } from '../compile/plan';
import type { Shape } from '../compile/shapes';
import type { Request, RowListener } from '../engines/connection';
import type { Statement } from '../query/state';
import { CatalogKeeper } from './catalog-keeper';
import type { Place } from './catalog-keeper';
import type { Changes } from './changes';

/** A statement on its way. */
export interface Job {
  readonly statement: Statement;
  readonly shape: Shape<Plan>;
  readonly values: readonly unknown[];
}

export interface RunOptions {
  /** See `Request`. */
  readonly firstRowOnly?: boolean;
  /** Is called once a connection is in hand, and may give another read to run in the statement's place. */
  readonly settle?: () => Statement | Promise<Statement>;
  /** May want to be told of the rows as they arrive. */
  readonly headStart?: { listenTo(plan: Plan): RowListener | undefined };
}

/** Turns a statement into a request: finds its plan, asks the catalog if need be, and binds the values. */
export class Planner {
  readonly catalog: CatalogKeeper;
  readonly #compiler: Compiler;

  constructor(
    setting: Required<Setting>,
    private readonly changes: Changes,
    private readonly prepare: boolean,
  ) {
    this.catalog = new CatalogKeeper(setting, changes);
    this.#compiler = new Compiler(setting);
  }

  jobFor(statement: Statement): Job {
    const values: unknown[] = [];
    return { statement, values, shape: this.#compiler.shapeOf(statement, values) };
  }

  jobFrom(template: Statement, values: readonly unknown[]): Job {
    return { statement: template, values, shape: this.#compiler.shapeOfTemplate(template) };
  }

  /** A plan to route by, which the catalog may yet replace. */
  firstPlan({ shape, statement }: Job): Plan {
    return shape.plan ?? this.#compiler.planFor(shape, statement);
  }

  /** Binds, unless the catalog has to be asked first. A refusal or a misfit rests on it, so those ask afresh. */
  bindNow({ shape, values }: Job, now: number): Bindable | undefined {
    const plan = shape.plan as Plan;
    if (plan.namesUnknownColumn || plan.refusal) return undefined;
    for (const table of plan.tables) if (!this.catalog.trusts(table, now)) return undefined;
    return this.#compiler.bindIfAllFit(plan, values);
  }

  async bindAfterLookUp({ shape, statement, values }: Job, place: Place): Promise<Bindable> {
    const asked = new Set<string>();
    for (;;) {
      const plan = this.#compiler.planFor(shape, statement);
      const due = plan.tables.filter(({ name }) => !asked.has(name));
      if (due.length === 0) {
        plan.namesUnknownColumn = false;
        return this.#compiler.bind(plan, values);
      }
      for (const { name } of due) asked.add(name);
      await this.catalog.refresh(due, place);
    }
  }

  requestFor(
    { plan, bindings }: Bindable,
    { deadline, settings }: Place,
    { firstRowOnly, headStart }: RunOptions,
    gathers: boolean,
  ): Request {
    return {
      sql: plan.sql,
      bindings,
      effect: plan.effect,
      reusable: plan.reusable && this.prepare,
      keptBriefly: plan.keptBriefly,
      typesVersion: this.changes.types,
      schemaChanges: this.changes.schema,
      computes: plan.computes,
      firstRowOnly,
      interrupt: deadline,
      settings,
      gathers,
      listener: headStart?.listenTo(plan),
    };
  }
}

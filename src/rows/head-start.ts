/** Builds the objects for a large result's first rows while the server is still sending the rest. */
import type { Chain } from '../chain/chain';
import type { Plan } from '../compile/plan';
import { ROWS_PER_NOTICE } from '../engines/connection';
import type { Cells, ResultColumn, RowListener } from '../engines/connection';
import { numberIn } from '../query/nodes';
import type { Query } from '../query/state';
import { fillerFor } from './fill';
import { sameColumns } from './layout';
import type { Found, Layout } from './layout';

/**
 * It works in the socket's handler, outside the caller's async context, and for a statement that may yet fail. So it runs
 * none of the program's code: no custom class, codec or hook of knex.
 */
export class HeadStart implements RowListener {
  #layout: Layout | undefined;
  #rows: readonly Cells[] | undefined;
  #objects: object[] = [];

  private constructor(private readonly RowClass: (new () => object) | undefined) {}

  /** Nothing where there is no time to gain. */
  static for({ context, plain, parent }: Chain, query: Query): HeadStart | undefined {
    const { engine, names } = context.session.setting;
    if (engine.embedded || parent || (numberIn(query.limit) ?? Infinity) <= ROWS_PER_NOTICE) return undefined;
    if (names.postProcesses || (!plain && context.definitions.table(query.table).rowClass)) return undefined;
    return new HeadStart(plain ? undefined : context.rowClass(query.table));
  }

  /** It goes by the layout of the plan's last run. */
  listenTo(plan: Plan): RowListener | undefined {
    const layout = plan.layout as Layout | undefined;
    this.#layout = layout?.hasCodecs ? undefined : layout;
    this.#rows = undefined;
    return this.#layout && this;
  }

  rowsSoFar(columns: readonly ResultColumn[], rows: readonly Cells[]): void {
    const { RowClass } = this;
    const layout = this.#layout;
    if (!layout || !sameColumns(layout.columns, columns)) return;
    // The statement may have been sent again.
    if (rows !== this.#rows) [this.#rows, this.#objects] = [rows, []];
    const objects = this.#objects;
    const fill = fillerFor(layout, (RowClass ?? Object).prototype as object, rows.length - objects.length);
    try {
      for (let i = objects.length; i < rows.length; i++) {
        const object = RowClass ? new RowClass() : {};
        fill(object, rows[i]);
        objects.push(object);
      }
    } catch {
      // The same cell will fail again, where the caller sees it.
      this.#layout = undefined;
    }
  }

  /** The objects for the first rows, if they were made as they would be now. */
  objectsFor({ layout, rows }: Found, RowClass?: new () => object): object[] {
    return layout === this.#layout && rows === this.#rows && RowClass === this.RowClass ? this.#objects : [];
  }
}

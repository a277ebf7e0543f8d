import type { Statement } from '../query/state';
import type { Context } from '../chain/chain';
import { scoped } from '../chain/scopes';
import type { SqlStatement } from '../types/results';

/** A statement for a program to hand to the driver. It is the same whether or not the catalog has been asked. */
export function exportSql({ exporter, view }: Context, statement: Statement): SqlStatement {
  const { plan, bindings } = exporter.bound(scoped(view, statement));
  return { sql: plan.sql, bindings: bindings.map(exporter.setting.engine.dialect.values.forDriver) };
}

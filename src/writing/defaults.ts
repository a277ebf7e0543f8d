import type { Chain } from '../chain/chain';
import { mentions } from '../compile/assignment-order';
import { encoderFor } from '../compile/write-values';
import { text } from '../query/nodes';
import { Bound } from '../query/state';
import type { Expression } from '../query/state';
import { Sql } from './records';
import type { WriteRecord } from './records';
import { knownOf } from './write';

/** A column's default as SQL that stands alone. It may read other columns of the new row. */
export function defaultFor(chain: Chain, { columns, values }: WriteRecord, name: string): Expression {
  const { setting } = chain.context.session;
  const known = knownOf(chain);
  const own = known.column(name);
  const sql = own?.defaultSql ?? 'null';
  const read =
    known.stored?.columns.filter((other) => other !== own && mentions(sql, other.description.name)) ?? [];
  if (read.length === 0) return text(sql);
  const outputs = read.flatMap((other, i) => {
    const at = columns.findIndex((given) => known.column(given) === other);
    const value =
      at < 0
        ? text(other.defaultSql ?? 'null')
        : values[at] instanceof Sql
          ? values[at].expression
          : new Bound(encoderFor(setting, chain.query.table, columns[at])(values[at]));
    return [i > 0 ? ', ' : '', value, ` as ${setting.engine.dialect.quote(other.description.name)}`];
  });
  return text(`(select ${sql} from (select `, ...outputs, ') as new_row)');
}

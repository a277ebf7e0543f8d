import { setOwn } from '../util/objects';
import { StoredRow } from './stored-row';

/** A nested row's own `toJSON` counts: it may hide a column. */
function nested(row: object): unknown {
  const { toJSON } = row as { toJSON?: unknown };
  return typeof toJSON === 'function' ? toJSON.call(row) : rowAsJson(row);
}

/** A row's properties and what was prefetched for it. A bigint becomes its digits, as JSON has no such type. */
export function rowAsJson(row: object): Record<string, unknown> {
  const json: Record<string, unknown> = { ...row };
  for (const name in json) if (typeof json[name] === 'bigint') setOwn(json, name, String(json[name]));
  const state = StoredRow.stateOf(row);
  if (!state?.prefetched) return json;
  const { context, layout } = state.cohort;
  for (const [name, { rows }] of state.prefetched) {
    const { many } = context.definitions.relationship(layout.table, name);
    setOwn(json, name, many ? rows.map(nested) : rows.length > 0 ? nested(rows[0]) : null);
  }
  return json;
}

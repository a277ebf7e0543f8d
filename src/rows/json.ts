import { isPlainObject } from '../util/checks';
import { setOwn } from '../util/objects';
import { StoredRow } from './stored-row';

/** A nested row's own `toJSON` counts: it may hide a column. */
function nested(row: object): unknown {
  const { toJSON } = row as { toJSON?: unknown };
  return typeof toJSON === 'function' ? toJSON.call(row) : rowAsJson(row);
}

/** A bigint becomes its digits, as JSON has no such type. What holds none is not copied. */
function withoutBigints(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (!Array.isArray(value) && !isPlainObject(value)) return value;
  let copy: object | undefined;
  for (const [name, item] of Object.entries(value)) {
    const converted = withoutBigints(item);
    if (!Object.is(converted, item))
      setOwn((copy ??= Array.isArray(value) ? [...value] : { ...value }), name, converted);
  }
  return copy ?? value;
}

/** A row's properties, and what was prefetched for it. */
export function rowAsJson(row: object): Record<string, unknown> {
  const json: Record<string, unknown> = { ...row };
  for (const name in json) {
    const converted = withoutBigints(json[name]);
    if (converted !== json[name]) setOwn(json, name, converted);
  }
  const state = StoredRow.stateOf(row);
  if (!state?.prefetched) return json;
  const { context, layout } = state.cohort;
  for (const [name, { rows }] of state.prefetched) {
    const { many } = context.definitions.relationship(layout.table, name);
    setOwn(json, name, many ? rows.map(nested) : rows.length > 0 ? nested(rows[0]) : null);
  }
  return json;
}

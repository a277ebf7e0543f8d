/** Writes a list of keys as a table. A key of one column may stand in the list without an array around it. */
import { MISFIT, Wide, comparedBinding, keyTypeOf, plainBinding } from '../engines/bindings';
import type { ColumnType } from '../engines/catalog';
import { HIDDEN } from '../query/nodes';
import type { KeyTable } from '../query/state';
import type { Place } from './expressions';

export const KEY_POSITION = `${HIDDEN}position`;

export function keyColumn(i: number): string {
  return `${HIDDEN}key${i}`;
}

export function keyTableSql({ compilation }: Place, { keys, width, table, columns }: KeyTable): string {
  const { dialect } = compilation;
  const rules = dialect.values;
  const types = columns.map(
    (name): ColumnType => compilation.facts([{ table, column: name }]).type ?? { kind: 'other' },
  );
  const packed = (value: unknown, i: number): string => {
    const binding = comparedBinding(value, keyTypeOf(types[i], rules), rules);
    // An unsigned BIGINT is too wide for a signed one, but not for its text.
    if (
      binding instanceof Wide &&
      binding.fit === 'wide' &&
      rules.comparesAsText &&
      /^\d{1,20}$/.test(String(binding.binding))
    )
      return rules.packed(binding.binding);
    const fits = binding !== MISFIT && !(binding instanceof Wide);
    return rules.packed(fits ? binding : rules.looseTypes ? plainBinding(value, rules) : null);
  };
  const convert = (list: unknown): string =>
    `[${(list as unknown[]).map((key) => `[${Array.isArray(key) ? key.map(packed).join() : packed(key, 0)}]`).join()}]`;
  const names = [KEY_POSITION, ...columns.map((_, i) => keyColumn(i))].map((name) => compilation.quote(name));
  return dialect.keyTable(compilation.mark(keys, { convert }), types, names, width);
}

/** Compares SQLite's cells by what is read of them, where one value may be stored in many forms. */
import type { ColumnCodec } from '../../schema/codecs';
import { isBytes } from '../../util/checks';
import { toJsonText } from '../../util/json';
import type { TimeZone } from '../../util/time-zone';
import type { ColumnType } from '../catalog';
import { numeralOf } from '../numbers';
import type { Derive, ReadForm } from '../read-forms';
import { DECIMAL, JSON_VALUE, canonicalJson, decimalValue } from './functions';
import { decodeJson } from './values';
import { momentForm } from './moment-form';

/** A cell is read at the column's scale, and to 15 digits, so it may be a little more or less than its value. */
function decimalForm({ scale }: ColumnType): ReadForm<number | bigint> {
  const bound = (value: Derive<number | bigint>, side: 1 | -1): string =>
    value((given) => {
      const number = Number(given);
      const slack = (scale === undefined ? 0 : 10 ** -scale) + Math.abs(number) * 1e-14;
      return Number.isFinite(number) ? number + side * slack : number;
    });
  const read = (subject: string, when: string = ''): string =>
    `iif(typeof(${subject}) = 'real'${when}, ${DECIMAL}(${subject}, ${scale ?? 'null'}), ${subject})`;
  return {
    convert(value) {
      if (value === Infinity || value === -Infinity) return value;
      const numeral = numeralOf(value);
      return numeral === undefined ? undefined : decimalValue(numeral);
    },
    ordered: true,
    compare: (subject, operator, value) =>
      `${read(subject, ` and ${subject} between ${bound(value, -1)} and ${bound(value, 1)}`)} ${operator} ${value((given) => given)}`,
    among: (subject, values) =>
      `${read(subject)} in (select value from json_each(${values((list) => `[${list.join().replaceAll('Infinity', '9e999')}]`)}))`,
    place: Number,
    narrow: (subject, low, high) =>
      [low && `${subject} >= ${bound(low, -1)}`, high && `${subject} <= ${bound(high, 1)}`]
        .filter(Boolean)
        .join(' and '),
  };
}

const JSON_FORM: ReadForm<string> = {
  convert: (value) =>
    isBytes(value)
      ? undefined
      : canonicalJson(value === Infinity || value === -Infinity ? value : decodeJson(toJsonText(value))),
  ordered: false,
  compare: (subject, operator, value) => `${JSON_VALUE}(${subject}) ${operator} ${value((text) => text)}`,
  among: (subject, values) =>
    `${JSON_VALUE}(${subject}) in (select value from json_each(${values((list) => JSON.stringify(list))}))`,
  place: () => 0,
};

export function readFormOf(
  type: ColumnType,
  codec: ColumnCodec | undefined,
  zone: TimeZone | undefined,
): ReadForm | undefined {
  const mapped = codec?.momentForm !== undefined && type.kind !== 'integer';
  if (mapped || type.kind === 'datetime' || type.kind === 'date')
    return momentForm(type, codec, zone) as ReadForm;
  if (type.kind === 'decimal') return decimalForm(type) as ReadForm;
  return type.kind === 'json' ? (JSON_FORM as ReadForm) : undefined;
}

/** The rows and orders behind fixtures/frozen/cursors.json. Add to them, but change none. */
import { Schema, sql } from 'chainset';
import type { TestEngine } from '../support';

export const ORDERS = {
  key: (rs) => rs,
  'text, descending': (rs) => rs.orderBy('-label'),
  'big integer': (rs) => rs.orderBy('big'),
  'decimal and float': (rs) => rs.orderBy('exact', '-wide'),
  'boolean and date': (rs) => rs.orderBy('flag', 'day'),
  microseconds: (rs) => rs.orderBy('moment'),
  bytes: (rs) => rs.orderBy('bytes'),
  'nulls first': (rs) => rs.orderBy({ column: 'parent_id', nulls: 'first' }),
  alias: (rs) => rs.select('id', { name: 'label' }).orderBy('name'),
  'joined column': (rs) => rs.innerJoin(['samples', 'twin'], { id: 'id' }).orderBy('-twin.big'),
  fragment: (rs) => rs.orderBy(sql`abs(${sql.id('id')} - ${3})`),
};

export async function createSamples(engine: TestEngine): Promise<any> {
  await engine.createTable('samples', {
    id: 'integer primary key',
    parent_id: 'integer',
    label: 'string',
    big: 'bigint',
    exact: 'decimal(8, 2)',
    wide: 'double',
    flag: 'boolean',
    day: 'date',
    moment: 'datetime',
    bytes: 'binary',
  });
  const samples = engine.connect({ schema: new Schema().table('samples', { pk: 'id' }) }).table('samples');
  await samples.insertMany(
    [3, 1, 4, 2].map((n, i) => ({
      id: i + 1,
      parent_id: n > 1 ? null : n,
      label: `café ${n}`,
      big: 2n ** 53n + BigInt(n),
      exact: n > 2 ? '10.50' : '9.90',
      wide: n / 10,
      flag: n % 2 === 0,
      day: `2024-02-2${n}`,
      moment: `2024-02-29 12:00:00.00000${n}`,
      bytes: Buffer.from([255, n]),
    })),
  );
  return samples;
}

import { Schema } from 'chainset';
import fc from 'fast-check';
import { describeEngines } from '../support';
import { leaf, walk } from './walk';

const moments = fc.constantFrom(
  '1999-12-31 23:59:59.999999',
  '2024-03-10 02:30:00',
  '2024-03-10 02:30:00.000001',
  '2024-03-10 02:30:00.000002',
  '2024-03-10 02:30:00.001',
  '2024-11-03 04:00:00',
);

/** Each column's type, and values that tie often and lie close together. */
const COLUMNS: Record<string, [string, fc.Arbitrary<unknown>]> = {
  small: ['integer', fc.integer({ min: -2, max: 2 })],
  big: [
    'bigint',
    fc.constantFrom(
      -(2n ** 63n),
      -1n,
      2n ** 53n - 1n,
      2n ** 53n,
      2n ** 53n + 1n,
      2n ** 63n - 2n,
      2n ** 63n - 1n,
    ),
  ],
  exact: [
    'decimal(25, 4)',
    fc.constantFrom('-0.0001', '0', '9.5', '10', '12345678901234567890.0001', '12345678901234567890.0002'),
  ],
  single: [
    'float',
    fc.oneof(
      fc.constantFrom(0.1, 0.3, 16777216, 1.0000001, 1.0000002),
      fc.float({ min: -1e6, max: 1e6, noNaN: true }),
    ),
  ],
  wide: [
    'double',
    fc.oneof(
      fc.constantFrom(0.1 + 0.2, 0.3, 1e21, 2 ** 53, 5e-324),
      fc.double({ noNaN: true, noDefaultInfinity: true }),
    ),
  ],
  word: [
    'string',
    fc.oneof(
      fc.constantFrom(
        '',
        ' ',
        'a',
        'A',
        'a ',
        'á',
        'b',
        'ß',
        'ss',
        '10',
        '9',
        '😀',
        '😁',
        "'",
        '\\',
        'null',
        '9007199254740993',
      ),
      fc.string({ unit: 'grapheme', maxLength: 3 }),
    ),
  ],
  flag: ['boolean', fc.boolean()],
  day: ['date', fc.constantFrom('1000-01-01', '1969-12-31', '2024-02-29', '9999-12-31')],
  moment: ['datetime', moments],
  zoned: ['timestamptz', moments],
  bytes: [
    'binary',
    fc.constantFrom('', '00', '0000', '61', 'ff', 'fe').map((hex) => Buffer.from(hex, 'hex')),
  ],
};

const row = fc.record({
  ...Object.fromEntries(
    Object.entries(COLUMNS).map(([name, [, values]]) => [name, fc.option(values, { freq: 4 })]),
  ),
  required: fc.integer({ min: 0, max: 2 }),
});

const order = fc.uniqueArray(
  fc.record({
    column: fc.constantFrom(...Object.keys(COLUMNS), 'required', 'id'),
    direction: fc.constantFrom('asc', 'desc'),
    nulls: fc.constantFrom(undefined, undefined, 'first', 'last'),
  }),
  { selector: ({ column }) => column, minLength: 1, maxLength: 4 },
);

const idsOf = (rows) => rows.map(({ id }) => id);

describeEngines('walking random rows in a random order', (engine) => {
  test.each(['no index', 'indexes'])('gives exactly the ordered rows, with %s', async (indexes) => {
    const types = Object.entries(COLUMNS).map(([name, [type]]) => [name, type]);
    await engine.createTable('samples', {
      id: 'id',
      required: 'integer not null',
      ...Object.fromEntries(types),
    });
    for (const name of indexes === 'indexes' ? Object.keys(COLUMNS) : []) {
      await engine.sql('create index ?? on samples (??, id)', [`by_${name}`, name]);
    }
    const samples: any = engine
      .connect({ schema: new Schema().table('samples', { autoPk: 'id' }) })
      .table('samples');
    const walks = fc.array(fc.tuple(order, fc.integer({ min: 1, max: 6 })), { minLength: 4, maxLength: 4 });
    await fc.assert(
      fc.asyncProperty(fc.array(row, { maxLength: 20, size: 'max' }), walks, async (rows, walks) => {
        await samples.delete();
        await samples.insertMany(rows);
        for (const [terms, size] of walks) {
          const expected = await samples.orderBy(...terms, 'id').getColumn('id');
          expect(expected).toHaveLength(rows.length);
          const rs = samples.select('id').orderBy(...terms);
          expect(idsOf(await walk(rs, size))).toEqual(expected);
          expect(idsOf(await walk(rs, size, 'backwards'))).toEqual(expected);
          expect(idsOf(await leaf(rs, size))).toEqual(expected);
        }
      }),
      { seed: indexes.length + 5, numRuns: 25 },
    );
  });
});

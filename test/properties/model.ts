/** Random conditions, each with a plain function that says which rows it selects, in SQL's three-valued logic. */
import fc from 'fast-check';

export type Cells = Record<string, unknown>;
type Truth = boolean | null;
export interface Modelled<Subject> {
  given: unknown;
  holds: (subject: Subject) => Truth;
}

/** Lower-case letters sort alike under every engine's collation. */
export const VALUES = {
  n: [-3, 0, 1, 2, 7, 2147483647],
  word: ['a', 'ab', 'abc', 'b', 'ba', 'c'],
  price: ['-1.50', '0.00', '0.10', '9.99', '10.00'],
  at: [new Date(0), new Date(500), new Date(1000), new Date('2024-03-10T02:30:00Z')],
  flag: [false, true],
} satisfies Record<string, unknown[]>;

export const COLUMNS = {
  id: 'id',
  n: 'integer',
  word: 'string',
  price: 'decimal(6,2)',
  at: 'datetime',
  flag: 'boolean',
};

const all = (truths: Truth[]): Truth =>
  truths.includes(false) ? false : truths.includes(null) ? null : true;
const not = (truth: Truth): Truth => (truth === null ? null : !truth);
const any = (truths: Truth[]): Truth => not(all(truths.map(not)));

const ORDERS: Record<string, (difference: number) => boolean> = {
  '=': (d) => d === 0,
  '!=': (d) => d !== 0,
  '<': (d) => d < 0,
  '<=': (d) => d <= 0,
  '>': (d) => d > 0,
  '>=': (d) => d >= 0,
};

function testsOn(values: unknown[], isText: boolean): fc.Arbitrary<Modelled<unknown>> {
  const compare = (cell: unknown, operator: string, value: unknown): Truth =>
    cell === null ? null : ORDERS[operator](values.indexOf(cell) - values.indexOf(value));
  const equals = (cell: unknown, value: unknown): Truth =>
    value === null ? cell === null : compare(cell, '=', value);
  const value = fc.constantFrom(...values);
  const valueOrNull = fc.constantFrom(...values, null);
  const list = fc.oneof(
    fc.array(valueOrNull, { maxLength: 4 }),
    fc.array(value, { minLength: 17, maxLength: 130 }),
  );
  const isIn = (cell: unknown, items: unknown[]): Truth => any(items.map((item) => equals(cell, item)));
  const simple: fc.Arbitrary<Modelled<unknown>>[] = [
    valueOrNull.map((v) => ({ given: v, holds: (cell) => equals(cell, v) })),
    valueOrNull.map((v) => ({ given: { '<>': v }, holds: (cell) => not(equals(cell, v)) })),
    valueOrNull.map((v) => ({ given: { eq: v }, holds: (cell) => v !== null && equals(cell, v) })),
    fc
      .dictionary(fc.constantFrom(...Object.keys(ORDERS)), value, { minKeys: 1, maxKeys: 2 })
      .map((given) => ({
        given,
        holds: (cell) => all(Object.entries(given).map(([operator, v]) => compare(cell, operator, v))),
      })),
    list.map((items) => ({ given: { in: items }, holds: (cell) => isIn(cell, items) })),
    list.map((items) => ({ given: { notIn: items }, holds: (cell) => not(isIn(cell, items)) })),
    fc.tuple(value, value, fc.boolean()).map(([low, high, negated]) => ({
      given: { [negated ? 'notBetween' : 'between']: [low, high] },
      holds: (cell) =>
        (negated ? not : (t: Truth) => t)(all([compare(cell, '>=', low), compare(cell, '<=', high)])),
    })),
  ];
  const methods = { startsWith: 'startsWith', endsWith: 'endsWith', contains: 'includes' } as const;
  const text = fc.tuple(
    fc.constantFrom('startsWith', 'endsWith', 'contains'),
    fc.constantFrom('a', 'B', 'bC', '', '%', '_', '\\'),
  );
  if (isText) {
    simple.push(
      text.map(([operator, part]) => ({
        given: { [operator]: part },
        holds: (cell) => (cell === null ? null : (cell as string)[methods[operator]](part.toLowerCase())),
      })),
    );
  }
  const several = fc.array(fc.oneof(...simple), { maxLength: 3 });
  return fc.oneof(
    ...simple,
    several.map((tests) => ({
      given: tests.map(({ given }) => given),
      holds: (cell: unknown) => any(tests.map(({ holds }) => holds(cell))),
    })),
  );
}

const leaf = fc.oneof(
  ...Object.entries(VALUES).map(([name, values]) =>
    testsOn(values, name === 'word').map(({ given, holds }): Modelled<Cells> => ({
      given: { [name]: given },
      holds: (row) => holds(row[name]),
    })),
  ),
);

export const condition = fc.letrec<{ node: Modelled<Cells> }>((tie) => {
  const group = (wrap: (members: unknown[]) => unknown, combine: (truths: Truth[]) => Truth) =>
    fc.array(tie('node'), { maxLength: 3 }).map((members) => ({
      given: wrap(members.map(({ given }) => given)),
      holds: (row: Cells) => combine(members.map(({ holds }) => holds(row))),
    }));
  return {
    node: fc.oneof(
      { maxDepth: 3 },
      { arbitrary: leaf, weight: 4 },
      group((members) => members, any),
      group((members) => ({ '-or': members }), any),
      group((members) => ({ '-and': members }), all),
      tie('node').map(({ given, holds }) => ({
        given: { '-not': given },
        holds: (row: Cells) => not(holds(row)),
      })),
    ),
  };
}).node;

const cells = Object.fromEntries(
  Object.entries(VALUES).map(([name, values]) => [name, fc.constantFrom<unknown>(...values, null)]),
);

export const ROWS: Cells[] = fc
  .sample(fc.record(cells), { seed: 1, numRuns: 40 })
  .map((row, i) => ({ id: i + 1, ...row }));

/** `PROPERTY_RUNS=20` makes every property try twenty times as many cases. */
export function runs(count: number): { seed: number; numRuns: number } {
  return { seed: 20260101, numRuns: count * Number(process.env.PROPERTY_RUNS ?? 1) };
}

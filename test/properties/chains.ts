/** Random chains on the table `items`, which every engine accepts. */
import fc from 'fast-check';
import { sql } from 'chainset';
import { condition } from './model';

type Step = (rs: any, items: any) => any;

function step(name: string, given: unknown, apply: Step): Step {
  return Object.assign(apply, { [fc.toStringMethod]: () => `${name}(${fc.stringify(given)})` });
}

const optional = (steps: fc.Arbitrary<Step>) => fc.option(steps, { nil: undefined, freq: 2 });
const search = condition.map(({ given }) => step('search', given, (rs) => rs.search(given)));
const name = fc.constantFrom('n', 'word', 'price', 'at', 'flag');

const source = fc.oneof(
  fc
    .tuple(fc.constantFrom('union', 'unionAll', 'intersect', 'except'), search)
    .map(([operator, narrow]) => step(operator, narrow, (rs, items) => rs[operator](narrow(items, items)))),
  search.map((narrow) =>
    step('with', narrow, (rs, items) => rs.with({ few: narrow(items, items) }).from('few')),
  ),
  fc.nat(30).map((n) => step('from', n, (rs, items) => rs.from(items.orderBy('-id').limit(n)))),
);

const join = fc
  .tuple(fc.constantFrom('innerJoin', 'leftJoin'), name, fc.nat(12))
  .map((given) =>
    step('join', given, (rs) =>
      rs[given[0]](['items', 'other'], { [given[1]]: given[1], 'other.id': { '<': given[2] } }),
    ),
  );

const shape = fc.tuple(fc.nat(6), name, name, fc.boolean(), fc.nat(5)).map((given) => {
  const [kind, a, b, descending, n] = given;
  const order = { column: a, direction: descending ? 'desc' : 'asc', nulls: n % 2 ? 'first' : undefined };
  const shapes: Step[] = [
    (rs) => rs.orderBy(order, 'id'),
    (rs) => rs.select(a, { second: b }).orderBy(order),
    (rs) => rs.select(a, { second: b }).distinct().orderBy(order),
    (rs) =>
      rs
        .select(a, { total: sql`count(*)` })
        .groupBy(a)
        .orderBy(order),
    (rs) =>
      rs
        .select(a, { total: sql`count(*)` })
        .groupBy(a)
        .having({ total: { '>': n } })
        .orderBy('-total'),
    (rs) => rs.select({ most: sql`max(me.id)` }),
    (rs) => rs.selectAlso({ next: sql`me.id + ${n}` }).orderBy('-next'),
  ];
  return step('shape', given, shapes[kind]);
});

const count = (method: string, least: number, most: number) =>
  fc.integer({ min: least, max: most }).map((n) => step(method, n, (rs) => rs[method](n)));

export const chain = fc.tuple(
  ...[
    source,
    search,
    join,
    search,
    shape,
    count('limit', 0, 12),
    count('offset', 0, 6),
    count('page', 1, 2),
  ].map(optional),
);

export function build(items: any, steps: (Step | undefined)[]): any {
  return steps.reduce((rs, next) => next?.(rs, items) ?? rs, items);
}

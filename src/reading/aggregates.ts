/** Sums, averages and extremes over exactly the rows that a chain returns. */
import { factsOf } from '../compile/compilation';
import { UsageError } from '../errors';
import { hasPlainRows } from '../query/counting';
import { column, isNull, output, queryOver, where } from '../query/nodes';
import { originsOf } from '../query/origins';
import type { Column, Query } from '../query/state';
import { isLimited } from '../query/traits';
import { withPrefetchSteps } from '../chain/related-steps';
import type { Chain } from '../chain/chain';
import { fetch } from '../rows/fetch';
import { forParent, queryForAnyParent } from '../chain/to-query';
import { exactInteger, withScale } from '../util/decimal';
import { firstValue } from './chain-reader';
import { withColumns } from './picking';

/** A query with no order or limit whose rows are the chain's, and the column in it. */
function flattened(given: Chain, reference: string): { chain: Chain; query: Query; of: Column } {
  const chain = withPrefetchSteps(given);
  const shape = queryForAnyParent(chain);
  const { query, names } = withColumns(shape, [reference]);
  const picked = query.select?.find(({ alias }) => alias === names[0])?.expression;
  if (picked?.kind === 'column' && hasPlainRows(shape) && !isLimited(shape) && !shape.lock) {
    return { chain, query: { ...shape, order: undefined }, of: picked };
  }
  const inner = forParent(
    { ...query, order: isLimited(query) || query.distinct?.length ? query.order : undefined },
    chain.parent,
  );
  return { chain: { ...chain, parent: undefined }, query: queryOver(inner), of: column(names[0]) };
}

/** By sorting, which keeps the column's type on every engine and works for every type that has an order. */
export async function extreme(given: Chain, reference: string, descending: boolean): Promise<unknown> {
  const { chain, query, of } = flattened(given, reference);
  if (factsOf(chain.context.session.setting, originsOf({ query }, of), () => undefined).codec?.opaque) {
    throw new UsageError(`The column "${reference}" is encrypted, so the database cannot order it.`);
  }
  const order = [{ expression: of, descending, nulls: undefined }];
  return firstValue(
    await fetch(chain, { ...where(query, isNull(of, true)), select: [output(of)], order, limit: 1 }),
  );
}

async function aggregate(
  { chain, query, of }: ReturnType<typeof flattened>,
  name: 'sum' | 'avg',
): Promise<unknown> {
  return firstValue(
    await fetch(chain, { ...query, select: [output({ kind: 'aggregate', name, of }, name)] }),
  );
}

export async function average(given: Chain, reference: string): Promise<number | null> {
  const value = await aggregate(flattened(given, reference), 'avg');
  return value === null ? null : Number(value);
}

export async function sum(given: Chain, reference: string): Promise<unknown> {
  const flat = flattened(given, reference);
  const { chain, query, of } = flat;
  const { session } = chain.context;
  const total = (await aggregate(flat, 'sum')) ?? 0;
  const origins = originsOf({ query }, of);
  // A sum that took no statement has not asked the catalog yet.
  if (total === 0) await session.learn(origins.map(({ table }) => table).filter(Boolean), chain.call);
  const { type, codec } = factsOf(session.setting, origins, (name) => session.setting.known.get(name));
  const whole = typeof total === 'string' && /^-?\d+$/.test(total) && type?.kind !== 'decimal';
  const value =
    type?.kind === 'decimal' ? withScale(String(total), type.scale) : whole ? exactInteger(total) : total;
  return codec && type?.kind !== 'boolean' ? codec.decode(value, type?.kind ?? 'other', value) : value;
}

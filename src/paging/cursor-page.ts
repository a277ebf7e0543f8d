import type { Cells } from '../engines/connection';
import { rejectsValue } from '../engines/rejected-values';
import { UsageError } from '../errors';
import { HIDDEN, also, output, selectAlso, where } from '../query/nodes';
import { Bound } from '../query/state';
import type { Condition, Query } from '../query/state';
import { isGrouped } from '../query/traits';
import { withoutCatalogKey } from '../query/unique-order';
import { withPrefetchSteps } from '../chain/related-steps';
import type { Chain } from '../chain/chain';
import { fetch } from '../rows/fetch';
import type { Found, Layout } from '../rows/layout';
import { queryForAnyParent, withKeys } from '../chain/to-query';
import { objectsWithPrefetch } from '../relations';
import type { CursorPage } from '../types/results';
import { requireInteger, requireOptions } from '../util/checks';
import { decodeCursor, encodeCursor, invalidCursor } from './cursor';
import { describeOrder } from './describe-order';
import { rangesAfter, reversed, sortValue } from './seek';
import { sortKeysOf, tablesIn } from './sort-keys';

/** Kept, since a string that is put together anew is slow to compare. */
const SORT_ALIASES: string[] = [];
const sortAlias = (i: number): string => (SORT_ALIASES[i] ??= `${HIDDEN}sort${i}`);

function parseOptions(given: unknown): { size: number; backwards: boolean; cursor: unknown } {
  const { first, after, last, before } = requireOptions(
    given as Record<string, unknown>,
    ['first', 'after', 'last', 'before'],
    'cursorPage',
  );
  const backwards = (last ?? undefined) !== undefined;
  if (((backwards ? (first ?? after) : before) ?? undefined) !== undefined) {
    throw new UsageError('cursorPage takes { first, after } or { last, before }, not a mix of them.');
  }
  const size = backwards ? requireInteger(last, 0, '"last"') : requireInteger(first, 0, '"first"');
  return { size, backwards, cursor: (backwards ? before : after) ?? undefined };
}

/** Reads range after range until there are enough rows. */
async function readRanges(
  chain: Chain,
  query: Query,
  ranges: readonly (Condition | undefined)[],
  wanted: number,
): Promise<Found> {
  const grouped = isGrouped(query);
  let rows: Cells[] = [];
  let layout: Layout | undefined;
  for (const range of ranges) {
    const ranged = !range
      ? query
      : grouped
        ? { ...query, having: also(query.having, range) }
        : where(query, range);
    const found = await fetch(chain, { ...ranged, limit: new Bound(wanted - rows.length) });
    rows = rows.concat(found.rows);
    if (!layout || found.rows.length > 0) layout = found.layout;
    if (rows.length >= wanted) break;
  }
  return { layout: layout as Layout, rows };
}

const LONG_INTEGER = /^-?\d{16,}$/;

function sortCells(layout: Layout, cells: Cells, positions: readonly number[]): unknown[] {
  return positions.map((position) => {
    const cell = cells[position];
    // As a string, a large integer might be compared as a double.
    return layout.columns[position].kind === 'integer' && typeof cell === 'string' && LONG_INTEGER.test(cell)
      ? BigInt(cell)
      : cell;
  });
}

export async function cursorPage(given: Chain, options: unknown): Promise<CursorPage<object>> {
  const { size, backwards, cursor } = parseOptions(options);
  const parameter = backwards ? 'before' : 'after';
  const { session } = given.context;
  return session.router.operation(given.call, async (call) => {
    const chain: Chain = { ...withPrefetchSteps(given), call };
    const base = withoutCatalogKey(queryForAnyParent(chain));
    const learning = session.learn(tablesIn(base), call);
    if (learning) await learning;
    const written = sortKeysOf(base, session.setting);
    const order = describeOrder(base, written);
    const keys = backwards ? written.map(reversed) : written;
    const from = cursor === undefined ? undefined : decodeCursor(order, cursor, keys.length, parameter);
    const ordered: Query = {
      ...withKeys(chain, base),
      order: keys.length > 0 ? keys.map(({ term }) => term) : undefined,
      exactOrder: keys.some(({ long }) => long) || undefined,
    };
    const sorted = keys.map((key, i) => output(sortValue(key), sortAlias(i)));
    const query = selectAlso(ordered, sorted);
    const ranges = from ? rangesAfter(keys, from, session.setting.engine.dialect) : [undefined];
    const { layout, rows: read } = await readRanges(chain, query, ranges, size + 1).catch(
      (error: unknown) => {
        // Anyone can make a cursor with a right checksum.
        throw from && rejectsValue(error) ? invalidCursor(parameter) : error;
      },
    );
    const rows = backwards ? read.slice(0, size).reverse() : read.slice(0, size);
    const positions = sorted.map(({ alias }) => layout.positionOf(alias as string));
    const cursorOf = (cells: Cells | undefined): string | null =>
      cells ? encodeCursor(order, sortCells(layout, cells, positions)) : null;
    const more = read.length > size;
    return {
      rows: await objectsWithPrefetch(chain, { layout, rows }, call),
      pageInfo: {
        startCursor: cursorOf(rows[0]),
        endCursor: cursorOf(rows.at(-1)),
        hasNextPage: backwards ? from !== undefined : more,
        hasPreviousPage: backwards ? more : from !== undefined,
      },
    };
  });
}

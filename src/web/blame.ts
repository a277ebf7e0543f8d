/**
 * Finds out whether a failed read was the request's fault. Text can be a good 'string' and still be nothing
 * that its column compares with (a UUID, an enum, an address), and only the column knows.
 */
import { rejectsValue } from '../engines/rejected-values';
import { ChainsetError, DatabaseError, RequestError, TransactionAbortedError, UsageError } from '../index';
import type { ResultSet } from '../index';
import type { Filter } from './filters';

function mayComeFromValue(error: unknown): boolean {
  if (error instanceof DatabaseError) return rejectsValue(error);
  // What is not ours may be a codec's.
  return error instanceof UsageError || !(error instanceof ChainsetError);
}

/** Reads no row, so only the statement and its values can fail. */
async function failureOf(rs: ResultSet): Promise<unknown> {
  try {
    await rs.page(null).limit(0).all();
    return undefined;
  } catch (error) {
    return error;
  }
}

async function hasRejectedValue(rs: ResultSet, { condition, asEquality }: Filter): Promise<boolean> {
  const failure = await failureOf(rs.search(condition));
  if (rejectsValue(failure)) return true;
  if (!(failure instanceof UsageError)) return failure !== undefined && mayComeFromValue(failure);
  // If equality is refused too, the column takes no value at all, and the rules are wrong.
  return asEquality !== undefined && (await failureOf(rs.search(asEquality))) === undefined;
}

async function filterAtFault(rs: ResultSet, filters: readonly Filter[]): Promise<Filter | undefined> {
  const unfiltered = await failureOf(rs);
  // The rejection has ended the transaction, so nothing more can be asked.
  if (unfiltered instanceof TransactionAbortedError) return filters[0];
  if (unfiltered !== undefined) return undefined;
  for (const filter of filters) if (await hasRejectedValue(rs, filter)) return filter;
  return undefined;
}

/** The error to throw for `error`. `rs` is the ResultSet before the filters. */
export async function blameFilters(
  error: unknown,
  rs: ResultSet,
  filters: readonly Filter[],
): Promise<unknown> {
  const filter = filters.length > 0 && mayComeFromValue(error) ? await filterAtFault(rs, filters) : undefined;
  if (!filter) return error;
  return new RequestError(`"${filter.parameter}" has a value that its column cannot take.`, filter.parameter);
}

/** The error to throw when `sorted`, in the request's order, gave no cursor page. */
export async function blameSort(error: unknown, sorted: ResultSet): Promise<unknown> {
  if (!(error instanceof UsageError)) return error;
  try {
    await sorted.cursorPage({ first: 0 });
  } catch {
    return error;
  }
  // The order gives cursors, but not for these rows.
  return new RequestError('The values in "sort" are too long for a cursor. Sort by other columns.', 'sort');
}

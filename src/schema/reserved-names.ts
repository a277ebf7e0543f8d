/**
 * A relationship with one of these names gets no accessor, and is reached through `related(name)`.
 * The list is fixed: over a method that is added later, the relationship wins.
 */
// prettier-ignore
export const RESERVED_NAMES = [
  'all', 'arrays', 'avg', 'batches', 'clearJoins', 'clearSearch', 'columnNames', 'comment', 'constructor',
  'count', 'countAll', 'cursorPage', 'db', 'delete', 'deleteSql', 'distinct', 'except', 'exists', 'explain',
  'find', 'findBy', 'findOrInsert', 'findOrThrow', 'first', 'forShare', 'forUpdate', 'from', 'getColumn',
  'groupBy', 'groupedBy', 'has', 'hasNo', 'having', 'innerJoin', 'insert', 'insertMany', 'insertRelated',
  'insertSql', 'intersect', 'joinRelated', 'keyBy', 'last', 'leftJoin', 'limit', 'link', 'max', 'min',
  'offset', 'one', 'orderBy', 'orderByRandom', 'page', 'pager', 'paginate', 'pairs', 'plain', 'prefetch',
  'prefetched', 'primary', 'refresh', 'related', 'rowsPerPage', 'search', 'select', 'selectAlso',
  'selectCount', 'selectSql', 'signal', 'single', 'singleValue', 'stream', 'sum', 'tableAlias', 'then',
  'timeout', 'toJSON', 'toKnex', 'union', 'unionAll', 'unlink', 'update', 'updateSql', 'upsert', 'when',
  'whereSql', 'with', 'withAlso', 'withRecursive',
] as const;

export function isReserved(name: string): boolean {
  return (RESERVED_NAMES as readonly string[]).includes(name);
}

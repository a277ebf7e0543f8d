/** The query for all rows of a table is made once, so that a find can tell at a glance that nothing was added to it. */
import { queryOf } from '../query/nodes';
import type { Query } from '../query/state';
import type { TableDefinition } from '../schema/definitions';

const queries = new WeakMap<TableDefinition, Query>();

export function wholeTable(table: TableDefinition): Query {
  let query = queries.get(table);
  if (query) return query;
  query = queryOf(table.name);
  if (table.primaryKey) queries.set(table, query);
  return query;
}

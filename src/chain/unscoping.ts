/** The steps of a chain that lift scopes from its own table. */
import { UsageError } from '../errors';
import type { Query } from '../query/state';
import type { TableDefinition } from '../schema/definitions';
import { SOFT_DELETE, scopeNames } from '../schema/rules';
import type { Chain } from './chain';
import { requireScopeNames } from './view';

/** The table that the chain reads: its own, or the one that `from` has put in its place. */
function tablesOf({ context: { definitions }, query: { table, source } }: Chain): TableDefinition[] {
  return (source?.kind === 'table' ? [table, source.name] : [table]).map((name) => definitions.table(name));
}

/** In combined rows, the chain's own table is that of the left side. */
function lifting(chain: Chain, query: Query, names: readonly string[], onlyDeleted: true | undefined): Query {
  const { source, scope } = query;
  const lifted = [...new Set([...(query.lifted ?? []), ...names])].sort();
  return {
    ...query,
    source:
      source?.kind === 'compound'
        ? { ...source, left: lifting(chain, source.left, names, onlyDeleted) }
        : source,
    scope: scope && chain.reachedBy ? [chain.reachedBy(lifted)] : scope,
    lifted,
    onlyDeleted: names.includes(SOFT_DELETE) ? onlyDeleted : query.onlyDeleted,
  };
}

export function unscoped(chain: Chain, given: readonly unknown[]): Query {
  const names = requireScopeNames(
    given,
    new Set(tablesOf(chain).flatMap(scopeNames)),
    `"${chain.query.table}"`,
  );
  return lifting(chain, chain.query, names, undefined);
}

export function withDeleted(chain: Chain, only: boolean): Query {
  if (tablesOf(chain).some(({ softDelete }) => softDelete))
    return lifting(chain, chain.query, [SOFT_DELETE], only || undefined);
  const { table } = chain.query;
  throw new UsageError(
    `"${table}" has no soft delete. Declare it: schema.table('${table}', { softDelete: 'deleted_at' }).`,
  );
}

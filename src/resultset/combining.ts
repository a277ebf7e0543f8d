import { combine, withAlias } from '../query/clauses';
import { addCommonTables, join, parseSource, requireQuery } from '../query/joins';
import type { Compound, Query } from '../query/state';
import { withPrefetchSteps } from '../chain/related-steps';
import { subjectOf } from '../chain/chain';
import type { Chain } from '../chain/chain';
import { queryOfChain } from '../chain/to-query';
import type { AnyResultSet } from '../types/brands';
import type { CommonTables, From, Joinable, JoinCondition, JoinOf, SourceName } from '../types/joins';
import type { JoinOptions } from '../types/options';
import type { Next, Output } from '../types/shape';
import type { Expression } from '../types/values';
import { Building } from './building';
import { resultSetOf } from './chained';
import { CHAIN, NEXT } from './internals';
import type { ResultSet } from './public';
import { refuseSurplusIn } from './surplus-arguments';

/** The page and the parent row belong to the left side alone. */
function combined(given: Chain, operator: Compound['operator'], right: Query): never {
  const chain = withPrefetchSteps(given);
  return resultSetOf({
    ...chain,
    query: combine(queryOfChain(chain), operator, right),
    page: undefined,
    parent: undefined,
  });
}

/** The methods of a ResultSet that bring in other tables and queries. */
export abstract class Combining<S, N, Q> extends Building<S, N, Q> {
  /**
   * Joins a table, `[table, alias]` or `[ResultSet, alias]`. In `on`, a string names their column, and any
   * other value is a test.
   * @example
   * books.innerJoin('authors', { author_id: 'id' });
   * // inner join "authors" on "me"."author_id" = "authors"."id"
   */
  innerJoin<const T extends Joinable<SourceName<S, N, Q>>>(
    table: T,
    on: NoInfer<JoinCondition<S, N, Q, T>>,
    options?: JoinOptions,
  ): ResultSet<S, N, Next<this, Q, T, JoinOf<S, Q, T>>> {
    const chain = this[CHAIN];
    return this[NEXT](join(chain.query, subjectOf(chain), 'inner', table, on, options));
  }

  /**
   * Joins as `innerJoin` does, and keeps the rows that have no match. The joined columns are then null.
   * @example
   * authors.leftJoin(['books', 'b'], { id: 'author_id' }).search({ 'b.id': null });
   */
  leftJoin<const T extends Joinable<SourceName<S, N, Q>>>(
    table: T,
    on: NoInfer<JoinCondition<S, N, Q, T>>,
    options?: JoinOptions,
  ): ResultSet<S, N, Next<this, Q, T, JoinOf<S, Q, T, null>>> {
    const chain = this[CHAIN];
    return this[NEXT](join(chain.query, subjectOf(chain), 'left', table, on, options));
  }

  /**
   * Drops the joins.
   * @example
   * books.joinRelated('author').clearJoins();
   */
  clearJoins<Call = never>(): ResultSet<S, N, Next<this, Q, Call, object, 'joins'>> {
    return this[NEXT]({ ...this[CHAIN].query, joins: undefined });
  }

  /**
   * Replaces the common tables, which `from` and the joins can then name.
   * @example
   * books.with({ old: books.search({ year: { '<': 1920 } }) }).from('old'); // with "old" as (…)
   */
  with<Given extends Record<string, Expression>>(
    tables: Given,
  ): ResultSet<S, N, Next<this, Q, Given, CommonTables<Given>, 'commonTables'>> {
    return this[NEXT](addCommonTables({ ...this[CHAIN].query, commonTables: undefined }, tables, false));
  }

  /**
   * Adds common tables to those that are there.
   * @example
   * books.with({ old }).withAlso({ recent });
   */
  withAlso<Given extends Record<string, Expression>>(
    tables: Given,
  ): ResultSet<S, N, Next<this, Q, Given, CommonTables<Given>>> {
    return this[NEXT](addCommonTables(this[CHAIN].query, tables, false));
  }

  /**
   * Adds common tables that can refer to themselves.
   * @example
   * books.withRecursive({ n: sql`select 1 as i union all select i + 1 from n where i < 5` }).from('n');
   */
  withRecursive<Given extends Record<string, Expression>>(
    tables: Given,
  ): ResultSet<S, N, Next<this, Q, Given, CommonTables<Given>>> {
    return this[NEXT](addCommonTables(this[CHAIN].query, tables, true));
  }

  /**
   * Reads from another table, a ResultSet or a fragment. The alias and the joins stay.
   * @example
   * books.from(books.orderBy('-year').limit(10)).orderBy('title'); // from (select …) as "me"
   */
  from<T extends SourceName<S, N, Q> | Expression>(
    source: T,
  ): ResultSet<S, N, Next<this, Q, T, From<S, Q, T>>> {
    return this[NEXT]({ ...this[CHAIN].query, source: parseSource(source) });
  }

  /**
   * Gives the table another alias than `me`, so that a subquery can refer to the query around it.
   * @example
   * authors.search({ '-exists': books.tableAlias('b').search({ author_id: { '-ident': 'me.id' } }) });
   */
  tableAlias<Alias extends string>(alias: Alias): ResultSet<S, N, Next<this, Q, Alias, { alias: Alias }>> {
    return this[NEXT](withAlias(this[CHAIN].query, alias));
  }

  /**
   * Adds the rows of another ResultSet, and gives each row once. Later calls apply to the combined rows.
   * @example
   * authors.select('name').union(tags.select('name')).orderBy('name');
   */
  union<Other extends AnyResultSet>(
    other: Other,
  ): ResultSet<S, N, Next<this, Q, Other, { source: Output<S, N, Q> }, 'selected' | 'added' | 'joins'>> {
    return combined(this[CHAIN], 'union', requireQuery(other, 'union'));
  }

  /**
   * Adds the rows of another ResultSet, and keeps duplicates.
   * @example
   * authors.select('name').unionAll(tags.select('name'));
   */
  unionAll<Other extends AnyResultSet>(
    other: Other,
  ): ResultSet<S, N, Next<this, Q, Other, { source: Output<S, N, Q> }, 'selected' | 'added' | 'joins'>> {
    return combined(this[CHAIN], 'union all', requireQuery(other, 'unionAll'));
  }

  /**
   * Keeps the rows that another ResultSet has too.
   * @example
   * authors.select('id').intersect(books.select('author_id'));
   */
  intersect<Other extends AnyResultSet>(
    other: Other,
  ): ResultSet<S, N, Next<this, Q, Other, { source: Output<S, N, Q> }, 'selected' | 'added' | 'joins'>> {
    return combined(this[CHAIN], 'intersect', requireQuery(other, 'intersect'));
  }

  /**
   * Keeps the rows that another ResultSet does not have.
   * @example
   * authors.select('id').except(books.select('author_id'));
   */
  except<Other extends AnyResultSet>(
    other: Other,
  ): ResultSet<S, N, Next<this, Q, Other, { source: Output<S, N, Q> }, 'selected' | 'added' | 'joins'>> {
    return combined(this[CHAIN], 'except', requireQuery(other, 'except'));
  }
}

refuseSurplusIn(Combining);

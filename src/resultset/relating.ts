import { parseHas } from '../query/conditions';
import { where } from '../query/nodes';
import { addPrefetch } from '../chain/prefetch-steps';
import { joinRelated, selectCount, traverse } from '../chain/related-steps';
import { subjectOf } from '../chain/chain';
import type { Condition } from '../types/conditions';
import type { Join } from '../types/joins';
import type { CheckedItems, Prefetch, PrefetchItem } from '../types/prefetch';
import type { Far, RelationshipName } from '../types/relationships';
import type { Next, Traversed } from '../types/shape';
import type { Columns, Finished, OptionOf } from '../types/tables';
import { Chained, resultSetOf } from './chained';
import { Combining } from './combining';
import { CHAIN, NEXT } from './internals';
import type { ResultSet } from './public';
import { refuseSurplusIn } from './surplus-arguments';

/** The methods of a ResultSet that follow the schema's relationships. */
export abstract class Relating<S, N, Q> extends Combining<S, N, Q> {
  /**
   * Goes to the related rows of the rows that are selected, each once. An accessor does the same.
   * @example
   * authors.search({ name: 'Jane Austen' }).related('books'); // or .books()
   */
  related<Name extends RelationshipName<S, N>>(
    name: Name,
  ): ResultSet<Finished<S>, Far<S, N, Name>, Traversed<Q>> {
    return resultSetOf(traverse(this[CHAIN], name));
  }

  /**
   * Keeps the rows that have a related row, or one that meets the condition.
   * @example
   * authors.has('books', { year: { '<': 1920 } }); // where exists (…)
   */
  has<Name extends RelationshipName<S, N>>(
    name: Name,
    ...condition: [condition?: NoInfer<Condition<S, Far<S, N, Name>>>]
  ): this {
    const chain = this[CHAIN];
    const found = parseHas(subjectOf(chain), name, condition.length > 0 ? condition[0] : {});
    return this[NEXT](where(chain.query, found));
  }

  /**
   * Keeps the rows that have no related row, or none that meets the condition.
   * @example
   * authors.hasNo('books'); // where not exists (…)
   */
  hasNo<Name extends RelationshipName<S, N>>(
    name: Name,
    ...condition: [condition?: NoInfer<Condition<S, Far<S, N, Name>>>]
  ): this {
    const chain = this[CHAIN];
    const found = parseHas(subjectOf(chain), name, condition.length > 0 ? condition[0] : {});
    return this[NEXT](where(chain.query, { kind: 'not', of: found }));
  }

  /**
   * Joins a related table, with the relationship's name as its alias.
   * @example
   * books.joinRelated('author', { type: 'left' }).select('title', 'author.name');
   */
  joinRelated<Name extends RelationshipName<S, N>, Type extends 'inner' | 'left' = 'inner'>(
    name: Name,
    options?: { type?: Type },
  ): ResultSet<
    S,
    N,
    Next<
      this,
      Q,
      Name,
      Join<
        Name,
        Columns<S, Far<S, N, Name>>,
        Type extends 'left' ? null : never,
        OptionOf<S, Far<S, N, Name>, 'hidden'>
      >
    >
  > {
    return this[NEXT](joinRelated(this[CHAIN], name, options));
  }

  /**
   * Adds counts of related rows to the columns, under the aliases given.
   * @example
   * authors.selectCount({ written: 'books' }).orderBy('-written');
   */
  selectCount<Alias extends string>(
    counts: Record<Alias, RelationshipName<S, N>>,
  ): ResultSet<S, N, Next<this, Q, Alias, { added: Record<Alias, number> }>> {
    return this[NEXT](selectCount(this[CHAIN], counts));
  }

  /**
   * Reads related rows along with the rows, in one statement for each relationship. A function narrows them;
   * its `limit` is per parent.
   * @example
   * authors.prefetch('books', 'books.chapters');
   * authors.prefetch({ books: (books) => books.orderBy('-year').limit(3) });
   */
  prefetch<const Items extends readonly PrefetchItem<S, N>[]>(
    ...items: CheckedItems<S, N, Items>
  ): ResultSet<S, N, Next<this, Q, Items, Prefetch<Items>>> {
    return resultSetOf(addPrefetch(this[CHAIN], items, Chained.chainIn));
  }
}

refuseSurplusIn(Relating, { has: 2, hasNo: 2, prefetch: Infinity });

import type { First, Folded } from './folded';
import type { WhileGeneric } from './helpers';
import type { IfUntyped, TablesOf } from './tables';

type ColumnName<F> = First<F> & string;

/** The name of a column of `C`. The second member adds no name, but stands for them while `C` is generic. */
export type NameOf<C> = [C] extends [unknown] ? ColumnName<Folded<keyof C>> | (keyof C & string) : never;

/** In a helper that is generic over the table `N`, the columns of that table. Elsewhere nothing. */
export type GenericName<S, N> = WhileGeneric<
  N,
  IfUntyped<TablesOf<S>, string, keyof TablesOf<S>[N & keyof TablesOf<S>]>
> &
  string;

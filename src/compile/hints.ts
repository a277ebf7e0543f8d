/** Writes optimiser hints where the engine reads them. `parseHint` has refused what could end the comment. */
import { withParts } from '../query/rewrite';
import type { Query, Statement } from '../query/state';
import type { Compilation } from './compilation';

function commentOf(hints: readonly (string | undefined)[]): string {
  const given = [...new Set(hints)].filter(Boolean);
  return given.length > 0 ? `/*+ ${given.join(' ')} */ ` : '';
}

/** The hints of a statement and of every query in it. */
export function hintsIn(statement: Statement): string[] {
  const hints: string[] = [];
  const visit = (node: object): object => {
    const { kind, hint } = node as Query;
    if (kind === 'select' && hint) hints.push(hint);
    return withParts(node, visit, undefined);
  };
  visit(statement);
  return hints;
}

/** What goes before the whole statement: nothing, or a comment and a space. */
export function leadingHintSql({ dialect }: Compilation, statement: Statement): string {
  return dialect.selects.hintsLead ? commentOf(hintsIn(statement)) : '';
}

/** What follows the SELECT, UPDATE or DELETE of a query and its space: nothing, or a comment and a space. */
export function hintSql({ dialect }: Compilation, { hint }: Query): string {
  return dialect.selects.hintsLead ? '' : commentOf([hint]);
}

/** A statement's query with all the hints that belong on its outermost SELECT, which takes one comment. */
export function withOutermostHints({ dialect }: Compilation, query: Query): Query {
  const { outermostHints, wholeTextHint } = dialect.selects;
  // The library wraps a query to count it, or to limit each parent's rows.
  const inner = query.source?.kind === 'subquery' ? query.source.query.hint : undefined;
  const lifted = (outermostHints && inner?.match(outermostHints)) ?? [];
  const hints = [query.hint, ...lifted, query.exactOrder && wholeTextHint].filter(Boolean);
  return hints.length > 0 ? { ...query, hint: hints.join(' ') } : query;
}

import type { Knex } from 'knex';
import { numberIn } from '../query/nodes';
import type { Query } from '../query/state';
import { Compilation } from './compilation';
import { commentText } from './compiler';
import type { Compiler } from './compiler';
import { splitAtValues } from './marks';
import { bind } from './plan';
import { assemble, commonTableSql, placeFor } from './select';

/** A knex builder for a query, which a program can go on building and run through knex. */
export function toKnex(compiler: Compiler, query: Query): Knex.QueryBuilder {
  const { knex, engine } = compiler.setting;
  const { dialect } = engine;
  const values: unknown[] = [];
  const plan = compiler.planFor(compiler.shapeOf(query, values), query);
  const compilation = new Compilation(compiler.setting, compiler.bind(plan, values).fits);
  // Text goes in as a binding of its own, so that knex takes none of its question marks for a mark.
  const raw = (marked: string): Knex.Raw => {
    const parts = splitAtValues(marked, compilation).filter((part) => part !== '');
    const bindings: unknown[] = [];
    bind({ uses: parts.filter((part) => typeof part !== 'string') }, values, bindings);
    let next = 0;
    const items = parts.map((part) => {
      if (typeof part !== 'string') {
        const binding = dialect.values.forDriver(bindings[next++]);
        // knex cannot print a bigint.
        return typeof binding === 'bigint' ? knex.raw(String(binding)) : binding;
      }
      return knex.raw(dialect.numberedMarks ? part.replaceAll('?', '\\?') : part);
    });
    // Two marks in a row would mean a name to knex; there is a space wherever a value meets text.
    return knex.raw(items.map(() => '?').join(' '), items as Knex.RawBinding[]);
  };
  const place = placeFor(compilation, plan.structure as Query);
  const builder = assemble(place, raw);
  for (const table of place.query.commonTables ?? []) {
    builder[table.recursive ? 'withRecursive' : 'with'](table.name, raw(commonTableSql(place, table)));
  }
  const { limit, offset, lock, comment, hint } = query;
  if (limit !== undefined) builder.limit(numberIn(limit) as number);
  if (offset !== undefined) builder.offset(numberIn(offset) as number);
  if (comment) builder.comment(commentText(comment).replaceAll('?', ''));
  if (hint) builder.hintComment(hint.replaceAll('?', ''));
  if (lock && dialect.lock(lock, undefined)) {
    builder[lock.mode === 'update' ? 'forUpdate' : 'forShare']();
    if (lock.wait) builder[lock.wait === 'nowait' ? 'noWait' : 'skipLocked']();
  }
  return builder;
}

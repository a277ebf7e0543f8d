/** What PostgreSQL's catalog says of a type: through its domains and its array, down to the base type. */
import { enumOf, scaleIn } from '../catalog';
import type { ColumnType } from '../catalog';
import { kindOfType } from './values';

/** One step of the way: a domain, an array or, at last, the base type. */
export interface TypeLevel {
  readonly id: number;
  readonly form: 'domain' | 'array' | 'base';
  readonly category: string;
  /** Its name with the length or the precision, and without. */
  readonly declared: string;
  readonly bare: string;
  readonly notNull: boolean;
  readonly fallback: string | null;
  /** What stands between the items in an array of it. */
  readonly delimiter: string;
  readonly labels: readonly string[];
  /** Its `=` tells whether two values are the same. */
  readonly equates: boolean;
}

const BTREE = 403;

/** Enums, ranges, numbers, strings and addresses do, and whatever a B-tree can index. */
function equatesSql(type: string): string {
  return `(${type}.typcategory in ('E', 'R', 'N', 'S', 'I') or exists (select from pg_opclass where opcmethod = ${BTREE} and opcintype = ${type}.oid))`;
}

/** A subquery that gives a type's levels as JSON. */
export function levelsSql(type: string, modifier: string): string {
  return `(
    with recursive levels (id, modifier, depth) as (
      select ${type}, ${modifier}, 0
      union all
      select (select case when typtype = 'd' then typbasetype when typoutput = 'array_out'::regproc then typelem end from pg_type where oid = id),
        coalesce((select nullif(typtypmod, -1) from pg_type where oid = id), modifier), depth + 1
      from levels where id is not null)
    select json_agg((
      select json_build_object('id', t.oid::bigint,
        'form', case when typtype = 'd' then 'domain' when typoutput = 'array_out'::regproc then 'array' else 'base' end,
        'category', typcategory, 'declared', format_type(t.oid, modifier), 'bare', format_type(t.oid, -1),
        'notNull', typnotnull, 'fallback', typdefault, 'delimiter', typdelim,
        'labels', array(select enumlabel from pg_enum where enumtypid = t.oid order by enumsortorder),
        'equates', ${equatesSql('t')} or (typtype = 'c' and not exists (
          select from pg_attribute member where attrelid = t.typrelid and attnum > 0
            and not (select ${equatesSql('m')} from pg_type m where m.oid = member.atttypid))))
      from pg_type t where t.oid = id) order by depth)
    from levels where id is not null)`;
}

/** The levels from the first that is no domain. */
export function withoutDomains(levels: readonly TypeLevel[]): readonly TypeLevel[] {
  return levels.slice(levels.findIndex(({ form }) => form !== 'domain'));
}

const TRAITS: Record<string, Partial<ColumnType>> = {
  smallint: { range: [-(2 ** 15), 2 ** 15 - 1] },
  integer: { range: [-(2 ** 31), 2 ** 31 - 1] },
  bigint: { big: true },
  real: { singlePrecision: true },
  interval: { interval: true },
  uuid: { accepts: /^(?:(?:[\da-f]{4}-?){7}[\da-f]{4}|\{(?:[\da-f]{4}-?){7}[\da-f]{4}\})$/i },
};

function anyOfLabels(labels: readonly string[]): RegExp {
  return new RegExp(`^(?:${labels.map((label) => label.replace(/[^\w\s]/g, '\\$&')).join('|')})$`);
}

export function typeOf(levels: readonly TypeLevel[]): ColumnType {
  const [{ id, form, category, declared, bare, labels, equates }, ...inner] = withoutDomains(levels);
  if (form === 'array') {
    const [{ delimiter }] = inner;
    return { kind: 'array', item: typeOf(inner), delimiter: delimiter === ',' ? undefined : delimiter };
  }
  if (category === 'E') {
    // A domain over an enum has no operators of its own, and takes none from the enum.
    const castTo = levels[0].form === 'domain' ? bare : undefined;
    return { kind: 'text', comparesAs: bare, accepts: anyOfLabels(labels), castTo };
  }
  const kind = category === 'S' ? 'text' : kindOfType(id);
  if (kind === 'other' && !equates) return { kind, equalsAsText: bare };
  return {
    kind,
    comparesAs: bare,
    scale: kind === 'decimal' ? scaleIn(declared) : undefined,
    // Their `=` is that of a record or of an oid, as which the value's text cannot be read.
    castTo: category === 'C' || (category === 'N' && kind === 'other' && bare !== 'money') ? bare : undefined,
    ...TRAITS[bare],
  };
}

/** The type's name, with the base type in the place of a domain, and an enum's labels. */
export function describeType(levels: readonly TypeLevel[]): string {
  const [{ form, declared, labels }, ...inner] = withoutDomains(levels);
  if (form === 'array') return `${describeType(inner)}[]`;
  return labels.length > 0 ? enumOf(labels) : declared;
}

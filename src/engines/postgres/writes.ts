import { qualified } from '../catalog';
import type { StoredColumn } from '../catalog';
import { STANDARD_WRITES } from '../write-dialect';
import type { GivenColumn, WriteDialect } from '../write-dialect';
import { dialect } from './dialect';
import { toWire } from './values';

const PARTIAL_KEYS = `
  select array(
      select a.attname::text from unnest(i.indkey) with ordinality as k (number, place)
      join pg_attribute a on a.attrelid = i.indrelid and a.attnum = k.number
      where k.place <= i.indnkeyatts),
    pg_get_expr(i.indpred, i.indrelid)
  from pg_index i
  where i.indrelid = to_regclass($1) and i.indisunique and i.indisvalid and i.indpred is not null and i.indexprs is null`;

function typeOf({ stored, role }: GivenColumn): string {
  const rounds = role === 'stored key' && ['decimal', 'datetime'].includes(stored?.type.kind as string);
  return (rounds ? stored?.description.type : stored?.castType) ?? 'text';
}

/** The planner expects a hundred items of any array, so it keeps to the key's index however large the table is. */
function givenTable(rows: string, position: string, columns: readonly GivenColumn[]): string {
  const values = columns.map((column, i) => `cast(item ->> ${i} as ${typeOf(column)}) as ${column.name}`);
  const items = `jsonb_array_elements(cast(${rows} as jsonb)) with ordinality as items (item, place)`;
  return `select ${[`place as ${position}`, ...values].join(', ')} from ${items}`;
}

function textOf(binding: unknown): string | null {
  return Buffer.isBuffer(binding) ? `\\x${binding.toString('hex')}` : (toWire(binding) as string | null);
}

/** A bound Buffer is the column's binary form, which for text is the text. */
function packs({ stored }: GivenColumn): (binding: unknown) => string {
  const takesBytes = stored?.type.kind !== 'text';
  return (binding) => {
    if (Number.isSafeInteger(binding)) return String(binding);
    const text = !takesBytes && Buffer.isBuffer(binding) ? binding.toString() : textOf(binding);
    const json = JSON.stringify(text);
    // Half of a surrogate pair is an error in JSON, and a replacement character in a binding.
    return json.includes('\\ud') ? JSON.stringify(Buffer.from(text as string).toString()) : json;
  };
}

const COPY_SPECIAL = /[\\\t\n\r]/;
const COPY_ESCAPES: Record<string, string> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };

function copyText(bindings: readonly unknown[], columns: readonly StoredColumn[]): string | undefined {
  let text = '';
  for (let i = 0, column = 0; i < bindings.length; i++) {
    const binding = bindings[i];
    if (typeof binding === 'number' && binding !== 0) text += binding;
    else if (binding === null) text += '\\N';
    else {
      if (Buffer.isBuffer(binding) && columns[column].type.kind !== 'binary') return undefined;
      const field = typeof binding === 'string' ? binding : (textOf(binding) as string);
      text += COPY_SPECIAL.test(field) ? field.replace(/[\\\t\n\r]/g, (found) => COPY_ESCAPES[found]) : field;
    }
    column = column + 1 === columns.length ? 0 : column + 1;
    text += column === 0 ? '\n' : '\t';
  }
  return text;
}

export const writes: WriteDialect = {
  ...STANDARD_WRITES,
  triggersDivertRows: true,
  statementTime: 'statement_timestamp()',
  returnsJoined: true,
  packs,
  givenTable,
  // The lock that an UPDATE takes, which lets other transactions go on referring to the row.
  lockForWrite: (alias) => `for no key update of ${alias}`,
  async partialKeys(lookup, table) {
    const rows = await lookup.rows<[string[], string]>(PARTIAL_KEYS, qualified(table, dialect.quote));
    return rows.map(([columns, predicate]) => ({ columns, predicate }));
  },
  isDenied: (code) => code === '42501',
  copy: {
    // PGlite, a build for WebAssembly, does not survive a COPY from its client.
    isAvailable: async (lookup) =>
      !/emscripten|wasm/i.test((await lookup.rows<[string]>('select version()'))[0][0]),
    // COPY ignores rules, and refuses views and row-level security. Triggers may count on the size of a statement.
    serves: ({ view, hasRules, hasTriggers, rowSecurity }) =>
      !(view || hasRules || hasTriggers || rowSecurity),
    statement: (table, columns) => `copy ${table} (${columns.join(', ')}) from stdin`,
    text: copyText,
  },
};

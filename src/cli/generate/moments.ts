/** Chooses the mappings of columns whose moments may be stored in several forms. */
import type { MomentForm } from '../../engines/schemas';
import type { CommandAccess } from '../../hand-written/survey';
import { DatabaseError } from '../../index';
import type { SurveyedTable } from '../../schema/infer-relationships';
import { literal, propertyName } from './literals';

const MAPPINGS: readonly MomentForm[] = ['epochMs', 'epochSeconds', 'isoText'];

/** knex writes it, in a form of its own whatever the application's is. */
const MIGRATORS_TABLE = /^knex_?migrations$/i;

/** What an earlier schema file says of a column that it has; `text` if it gives no mapping. */
function earlierForm(file: string, table: string, column: string): MomentForm | undefined {
  const members = file.split(`\n  ${propertyName(table)}: {`)[1]?.split('\n  };')[0];
  if (!members?.includes(`\n    ${propertyName(column)}: `)) return undefined;
  const call = file.split(`.table(${literal(table)}, `)[1]?.split('\n')[0];
  return MAPPINGS.find((mapping) => call?.includes(` ${propertyName(column)}: '${mapping}'`)) ?? 'text';
}

/**
 * By table and column. An empty column keeps its mapping in the `earlier` file, so that an empty database passes
 * `--check`; a new one gets the form that all the filled columns have.
 */
export async function momentMappings(
  access: CommandAccess,
  tables: ReadonlyMap<string, SurveyedTable>,
  earlier: string,
  notes: string[],
): Promise<Map<string, Map<string, string>>> {
  const found = new Map<string, Map<string, MomentForm>>();
  for (const [table, { isView }] of access.engine.schemas.momentForms ? tables : []) {
    try {
      found.set(table, await access.momentForms(table, isView));
    } catch (error) {
      if (!isView || !(error instanceof DatabaseError)) throw error;
      notes.push(`Could not see how "${table}" stores its moments: ${error.message}.`);
    }
  }
  const filled = new Set(
    [...found]
      .flatMap(([table, forms]) => (MIGRATORS_TABLE.test(table) ? [] : [...forms.values()]))
      .filter((form) => form !== 'empty' && form !== 'unclear'),
  );
  const [usual] = filled.size === 1 ? filled : [];
  const chosen = new Map<string, Map<string, string>>();
  for (const [table, forms] of found) {
    const mappings = new Map<string, string>();
    for (const [column, stored] of forms) {
      const form = stored === 'empty' ? (earlierForm(earlier, table, column) ?? usual) : stored;
      if (form && MAPPINGS.includes(form)) mappings.set(column, form);
      if (form === 'unclear') {
        notes.push(
          `No mapping for "${table}.${column}": its moments are in several forms, or are numbers of no clear unit. Unmapped, a number is read as milliseconds.`,
        );
      }
    }
    chosen.set(table, mappings);
  }
  return chosen;
}

/** Reads the catalog of many tables at once, for `discover` and the command. */
import type { Context } from '../chain/chain';
import type { Lookup } from '../engines/catalog';
import type { Engine } from '../engines/engine';
import type { ListedTable, MomentForm } from '../engines/schemas';
import { DatabaseError, UndefinedColumnError, UndefinedTableError, UsageError } from '../errors';
import type { Session } from '../execution/session';
import type { SurveyedTable } from '../schema/infer-relationships';
import { describeTable, foreignKeysInCode } from './catalog';

export interface SurveyOptions {
  /** By default, the tables that a bare name finds. */
  readonly schemas?: readonly string[];
  /** Gets a table's name in code, and the table as the database spells it. */
  readonly excludes?: (name: string, table: ListedTable) => boolean;
}

export interface Survey {
  /** By their names in code, in order. */
  readonly tables: ReadonlyMap<string, SurveyedTable>;
  /** Why a table could not be described. */
  readonly unreadable: ReadonlyMap<string, string>;
}

/** What the command needs beyond the public API. */
export interface CommandAccess {
  readonly engine: Engine;
  tables(schemas: readonly string[] | undefined): Promise<string[]>;
  /** The schemas that have tables which a bare name does not find. */
  elsewhere(): Promise<string[]>;
  survey(options: SurveyOptions): Promise<Survey>;
  /** By the columns' names in code. It reads the table's rows. */
  momentForms(table: string, isView: boolean): Promise<Map<string, MomentForm>>;
}

const ON_PRIMARY = { primary: true };

async function listed(
  { setting: { engine, names } }: Session,
  lookup: Lookup,
  schemas: readonly string[] | undefined,
): Promise<[string, ListedTable][]> {
  const tables: ListedTable[] = [];
  const existing = schemas ? await engine.schemas.names(lookup) : [];
  const stored = schemas?.map((schema) => {
    const found =
      existing.find((name) => name === schema) ?? existing.find((name) => names.inCode(name) === schema);
    if (found !== undefined) return found;
    throw new UsageError(`There is no schema "${schema}". The schemas are: ${existing.join(', ')}.`);
  });
  for (const schema of new Set(stored ?? [undefined]))
    tables.push(...(await engine.schemas.tables(lookup, schema)));
  const nameOf = ({ schema, name }: ListedTable): string =>
    (schema === undefined ? '' : `${names.inCode(schema)}.`) + names.inCode(name);
  return tables
    .map((table): [string, ListedTable] => [nameOf(table), table])
    .sort(([a], [b]) => (a < b ? -1 : Number(a > b)));
}

/** A view whose table is gone, or a virtual table whose module is missing, and not a failure of the connection. */
function isBroken(error: unknown): error is DatabaseError {
  return [DatabaseError, UndefinedColumnError, UndefinedTableError].some(
    (type) => Object(error).constructor === type,
  );
}

/** The description, or why there is none. */
async function surveyTable(
  session: Session,
  lookup: Lookup,
  name: string,
  table: ListedTable,
): Promise<SurveyedTable | string> {
  const { engine, names } = session.setting;
  if (table.name.includes('.') || table.schema?.includes('.')) return 'a dot in a name means a schema';
  const description = await describeTable(session, lookup, name);
  if (!description) return 'it cannot be read by that name';
  const keys = table.hasPartitions ? await engine.schemas.partitionKeys?.(lookup, table) : undefined;
  const has = (column: string): boolean => description.columns.some((it) => it.name === column);
  return {
    ...description,
    isView: table.isView,
    partitionKeys: foreignKeysInCode(names, keys ?? []).filter(({ columns }) => columns.every(has)),
  };
}

export async function survey({ session }: Context, { schemas, excludes }: SurveyOptions): Promise<Survey> {
  const tables = new Map<string, SurveyedTable>();
  const unreadable = new Map<string, string>();
  await session.router.operation(ON_PRIMARY, async (call) => {
    for (const [name, table] of await session.lookUp(call, (lookup) => listed(session, lookup, schemas))) {
      if (excludes?.(name, table)) continue;
      const found = await session
        .lookUp(call, (lookup) => surveyTable(session, lookup, name, table))
        .catch((error: unknown) => {
          if ((table.isView || table.isVirtual) && isBroken(error)) return error.message;
          throw error;
        });
      if (typeof found === 'string') unreadable.set(name, found);
      else if (tables.has(name)) unreadable.set(table.name, `in code, another table has its name, "${name}"`);
      else tables.set(name, found);
    }
  });
  return { tables, unreadable };
}

export function commandAccess(context: Context): CommandAccess {
  const { session } = context;
  const { engine, names } = session.setting;
  return {
    engine,
    tables: async (schemas) =>
      (await session.lookUp(ON_PRIMARY, (lookup) => listed(session, lookup, schemas))).map(([name]) => name),
    elsewhere: () => session.lookUp(ON_PRIMARY, (lookup) => engine.schemas.elsewhere(lookup)),
    survey: (options) => survey(context, options),
    async momentForms(table, isView) {
      const forms = await session.lookUp(ON_PRIMARY, (lookup) =>
        engine.schemas.momentForms?.(lookup, names.table(table), isView),
      );
      return new Map([...(forms ?? [])].map(([column, form]) => [names.inCode(column), form]));
    },
  };
}

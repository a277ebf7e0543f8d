/** Learns from a database all that its schema file says. */
import { UndefinedColumnError, UndefinedTableError } from '../../index';
import type { Database, DialectName, TableDescription } from '../../index';
import { inferRelationships } from '../../schema/infer-relationships';
import { isReserved } from '../../schema/reserved-names';
import { inferLinks } from './links';
import type { ForeignKey, Link } from './links';

export interface Survey {
  readonly dialect: DialectName;
  readonly tables: ReadonlyMap<string, TableDescription>;
  readonly foreignKeys: readonly ForeignKey[];
  readonly links: readonly Link[];
  /** What a schema cannot express, and why. */
  readonly omissions: readonly string[];
}

/** SQLite keeps a view whose table or column is gone. */
function unlessBroken(error: unknown): undefined {
  if (error instanceof UndefinedTableError || error instanceof UndefinedColumnError) return undefined;
  throw error;
}

function obstacleTo(key: ForeignKey, tables: Survey['tables']): string | undefined {
  const parent = tables.get(key.parent);
  if (!parent) return `"${key.parent}" is not among the tables`;
  const missing = key.parentColumns.some((name) => !parent.columns.some((column) => column.name === name));
  if (missing) return `"${key.parent}" lacks the column that it refers to`;
  const dotted = [...key.parentColumns, ...key.childColumns].some((name) => name.includes('.'));
  return dotted ? "a key's column cannot have a dot in its name" : undefined;
}

export async function survey(db: Database, camelCase: boolean): Promise<Survey> {
  const tables = new Map<string, TableDescription>();
  const omissions: string[] = [];
  for (const name of await db.tables()) {
    const description = await db.describe(name).catch(unlessBroken);
    if (description) tables.set(name, description);
    else
      omissions.push(
        `Left out "${name}": ${name.includes('.') ? 'a dot in a name means a schema' : 'it cannot be read by that name'}.`,
      );
  }
  const foreignKeys = inferRelationships(tables, (_, name) => isReserved(name), camelCase).filter((key) => {
    const obstacle = obstacleTo(key, tables);
    if (obstacle)
      omissions.push(
        `Left out the foreign key of "${key.child}" (${key.childColumns.join(', ')}): ${obstacle}.`,
      );
    return !obstacle;
  });
  return {
    dialect: db.dialect,
    tables,
    foreignKeys,
    links: inferLinks(tables, foreignKeys, camelCase),
    omissions,
  };
}

/** Learns from a database all that its schema file says. */
import type { ListedTable } from '../../engines/schemas';
import type { CommandAccess } from '../../hand-written/survey';
import { UsageError } from '../../index';
import type { Database, DialectName } from '../../index';
import type { InferredLink } from '../../schema/infer-links';
import type { InferredKey, SurveyedTable } from '../../schema/infer-relationships';
import { inferSchema } from '../../schema/infer-schema';
import { isReserved } from '../../schema/reserved-names';
import { groupBy } from '../../util/objects';
import { accessTo } from '../access';
import { isUntyped } from './column-types';
import { momentMappings } from './moments';

export interface Survey {
  readonly dialect: DialectName;
  readonly tables: ReadonlyMap<string, SurveyedTable>;
  readonly foreignKeys: readonly InferredKey[];
  readonly links: readonly InferredLink[];
  /** The mappings of moments, by table and column. */
  readonly moments: ReadonlyMap<string, ReadonlyMap<string, string>>;
  /** What a schema cannot express, and why. */
  readonly omissions: readonly string[];
  /** What else the user should know, and the file need not say. */
  readonly notes: readonly string[];
}

interface SurveyRequest {
  readonly schemas: readonly string[] | undefined;
  readonly exclude: readonly string[];
  readonly camelCase: boolean;
  /** The text of the file that is to be replaced. */
  readonly earlier: string;
}

/** The patterns of `--exclude`, and what they have met. */
class Exclusions {
  readonly tables = new Set<string>();
  readonly idle: Set<string>;
  readonly #patterns: [string, RegExp][];

  constructor(patterns: readonly string[]) {
    this.idle = new Set(patterns);
    this.#patterns = patterns.map((pattern) => {
      const escaped = pattern.replace(/[^\w\s*?]/g, '\\$&');
      return [pattern, new RegExp(`^${escaped.replace(/\*+/g, '.*').replaceAll('?', '.')}$`, 's')];
    });
  }

  readonly test = (inCode: string, { home, name }: ListedTable): boolean => {
    const spellings = [inCode, name, `${home}.${name}`];
    const matching = this.#patterns.filter(([, pattern]) => spellings.some((it) => pattern.test(it)));
    for (const [pattern] of matching) this.idle.delete(pattern);
    if (matching.length > 0) this.tables.add(inCode);
    return matching.length > 0;
  };
}

const withSchemas = (names: readonly string[]): string => names.map((name) => `--schema ${name}`).join(' ');

/** A file with no tables would be of no use where the tables are merely elsewhere. */
async function otherSchemasNote(access: CommandAccess): Promise<string[]> {
  const elsewhere = await access.elsewhere();
  if (elsewhere.length === 0) return [];
  const own = await access.tables(undefined);
  if (own.length === 0)
    throw new UsageError(`The default schema has no tables. Name those to read: ${withSchemas(elsewhere)}.`);
  return [
    `Left out the tables of other schemas (${elsewhere.join(', ')}). To choose the schemas, give --schema for each.`,
  ];
}

function obstacleTo(
  key: InferredKey,
  tables: Survey['tables'],
  excluded: ReadonlySet<string>,
): string | undefined {
  const parent = tables.get(key.parent);
  if (excluded.has(key.parent)) return `"${key.parent}" is excluded`;
  if (!parent) return `"${key.parent}" is not among the tables`;
  const missing = key.parentColumns.some((name) => !parent.columns.some((column) => column.name === name));
  if (missing) return `"${key.parent}" lacks the column that it refers to`;
  const dotted = [...key.parentColumns, ...key.childColumns].some((name) => name.includes('.'));
  return dotted ? "a key's column cannot have a dot in its name" : undefined;
}

function keyOmission(child: string, columns: readonly string[], reason: string): string {
  return `Left out the foreign key of "${child}" (${columns.join(', ')}): ${reason}.`;
}

function notesOn(
  name: string,
  { columns, foreignKeys, isView }: SurveyedTable,
  dialect: DialectName,
): string[] {
  const untyped = columns.filter((column) => isUntyped(column, dialect) && (column.type !== '' || isView));
  return [
    ...untyped.map(({ name: column, type }) => {
      const reason = type
        ? `the type ${type} does not say what its values are`
        : 'it is an expression, which has no declared type';
      return `Typed "${name}.${column}" as unknown: ${reason}.`;
    }),
    ...[...groupBy(columns, (column) => column.name)]
      .filter(([, same]) => same.length > 1)
      .map(([column]) => `Left out a column of "${name}": in code, several have the name "${column}".`),
    ...foreignKeys
      .filter(({ references }) => !references.every(Boolean))
      .map((key) => keyOmission(name, key.columns, `"${key.table}" is not there, or has no primary key`)),
  ];
}

export async function survey(
  db: Database,
  { schemas, exclude, camelCase, earlier }: SurveyRequest,
): Promise<Survey> {
  const access = accessTo(db);
  const notes = schemas ? [] : await otherSchemasNote(access);
  const exclusions = new Exclusions(exclude);
  const { tables, unreadable } = await access.survey({ schemas, excludes: exclusions.test });
  const omissions = [...unreadable].map(([name, reason]) => `Left out "${name}": ${reason}.`);
  const { keys, links } = inferSchema(tables, {
    camelCase,
    isTaken: (_, name) => isReserved(name),
    isUsable(key) {
      const obstacle = obstacleTo(key, tables, exclusions.tables);
      if (obstacle) omissions.push(keyOmission(key.child, key.childColumns, obstacle));
      return !obstacle;
    },
  });
  for (const pattern of exclusions.idle)
    notes.push(`--exclude ${pattern} matches no table. In a pattern, * stands for any text.`);
  for (const [name, table] of tables) notes.push(...notesOn(name, table, db.dialect));
  const moments = await momentMappings(access, tables, earlier, notes);
  return { dialect: db.dialect, tables, foreignKeys: keys, links, moments, omissions, notes };
}

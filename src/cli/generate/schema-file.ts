/** Writes the text of a schema file. */
import { printable } from '../../format/terminal';
import type { DialectName, TableDescription } from '../../index';
import { columnType, isBigint, isOptional } from './column-types';
import type { BigintMapping } from './column-types';
import type { ForeignKey, Link } from './links';
import { listOf, literal, oneOrList, propertyName } from './literals';
import type { Survey } from './survey';

interface Style {
  readonly camelCase: boolean;
  readonly bigint: BigintMapping;
}

/** The compiler recurses once for each call in a chain, and some hundreds overflow its stack. */
const CALLS_PER_CHAIN = 100;

function tableType(
  name: string,
  { columns }: TableDescription,
  dialect: DialectName,
  bigint: BigintMapping,
): string[] {
  // In camel case, `a_b` and `aB` have one name.
  const types = new Map(columns.map((column) => [column.name, columnType(column, dialect, bigint)]));
  const members = [...types].map(([column, type]) => `    ${propertyName(column)}: ${type};`);
  return [`  ${propertyName(name)}: {`, ...members, '  };'];
}

function tableCall(
  name: string,
  table: TableDescription,
  dialect: DialectName,
  bigint: BigintMapping,
): string[] {
  const { columns, primaryKey } = table;
  const isAuto = primaryKey.length === 1 && columns.some((it) => it.name === primaryKey[0] && it.generated);
  const mapped = columns
    .filter((it) => isBigint(it, dialect))
    .map((it) => `${propertyName(it.name)}: '${bigint}'`);
  const options = [
    ...(primaryKey.length > 0 ? [`${isAuto ? 'autoPk' : 'pk'}: ${oneOrList(primaryKey)}`] : []),
    ...(mapped.length > 0 ? [`columns: { ${mapped.join(', ')} }`] : []),
  ];
  return options.length > 0 ? [`.table(${literal(name)}, { ${options.join(', ')} })`] : [];
}

const parentKey = (key: ForeignKey): string =>
  oneOrList(key.parentColumns.map((name) => `${key.parent}.${name}`));
const childKey = (key: ForeignKey): string =>
  oneOrList(key.childColumns.map((name) => `${key.child}.${name}`));

function foreignKeyCall(key: ForeignKey): string {
  const method = key.unique ? 'oneToOne' : 'oneToMany';
  return `.${method}(${parentKey(key)}, ${childKey(key)}, ${listOf([key.forward, key.back])})`;
}

function linkCall({ near, far, forward, back }: Link): string {
  const through = `[${childKey(near)}, ${childKey(far)}]`;
  return `.manyToMany(${parentKey(near)}, ${through}, ${parentKey(far)}, ${listOf([forward, back])})`;
}

function chains(calls: readonly string[]): string[] {
  const count = Math.max(1, Math.ceil(calls.length / CALLS_PER_CHAIN));
  return Array.from({ length: count }, (_, i) => {
    const declaration = i === count - 1 ? 'export const schema' : `const part${i + 1}`;
    const start = i === 0 ? 'new Schema<Tables>()' : `part${i}`;
    const own = calls.slice(i * CALLS_PER_CHAIN, (i + 1) * CALLS_PER_CHAIN);
    return `${[`${declaration} = ${start}`, ...own].join('\n  ')};`;
  });
}

export function schemaFile(survey: Survey, { camelCase, bigint }: Style): string {
  const { dialect, foreignKeys, links, omissions } = survey;
  const tables = [...survey.tables];
  const needsGenerated = tables.some(([, { columns }]) => columns.some(isOptional));
  const head = [
    '// Written by `chainset generate`. Extend the schema in another file: the next run replaces this one.',
    ...(camelCase ? ['// Connect with the option `camelCase: true`.'] : []),
    ...omissions.map((omission) => `// ${printable(omission)}`),
    `import { Schema${needsGenerated ? ', type Generated' : ''} } from 'chainset';`,
  ];
  const types = tables.flatMap(([name, table]) => tableType(name, table, dialect, bigint));
  const calls = [
    ...tables.flatMap(([name, table]) => tableCall(name, table, dialect, bigint)),
    ...foreignKeys.map(foreignKeyCall),
    ...links.map(linkCall),
  ];
  const tablesType = ['export interface Tables {', ...types, '}'];
  return `${[head.join('\n'), tablesType.join('\n'), ...chains(calls)].join('\n\n')}\n`;
}

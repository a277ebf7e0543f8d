/** Writes the text of a schema file. */
import { printable } from '../../format/terminal';
import type { DialectName, TableDescription } from '../../index';
import type { InferredLink } from '../../schema/infer-links';
import type { InferredKey } from '../../schema/infer-relationships';
import { columnType, isBigint, isOptional } from './column-types';
import type { BigintMapping } from './column-types';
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
  moments: ReadonlyMap<string, string> | undefined,
): string[] {
  const { columns, primaryKey } = table;
  const isAuto = primaryKey.length === 1 && columns.some((it) => it.name === primaryKey[0] && it.generated);
  const mappings = new Map(
    columns.map((it) => [it.name, isBigint(it, dialect) ? bigint : moments?.get(it.name)]),
  );
  const mapped = [...mappings]
    .filter(([, mapping]) => mapping)
    .map(([column, mapping]) => `${propertyName(column)}: '${mapping}'`);
  const options = [
    ...(primaryKey.length > 0 ? [`${isAuto ? 'autoPk' : 'pk'}: ${oneOrList(primaryKey)}`] : []),
    ...(mapped.length > 0 ? [`columns: { ${mapped.join(', ')} }`] : []),
  ];
  return options.length > 0 ? [`.table(${literal(name)}, { ${options.join(', ')} })`] : [];
}

const parentKey = (key: InferredKey): string =>
  oneOrList(key.parentColumns.map((name) => `${key.parent}.${name}`));
const childKey = (key: InferredKey): string =>
  oneOrList(key.childColumns.map((name) => `${key.child}.${name}`));

/** Declared again, a key gets a second name for the way back. */
function foreignKeyCalls(key: InferredKey): string[] {
  const method = key.unique ? 'oneToOne' : 'oneToMany';
  return (key.alias ? [key.back, key.alias] : [key.back]).map(
    (back) => `.${method}(${parentKey(key)}, ${childKey(key)}, ${listOf([key.forward, back])})`,
  );
}

function linkCall({ near, far, forward, back }: InferredLink): string {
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
  const { dialect, foreignKeys, links, moments, omissions } = survey;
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
    ...tables.flatMap(([name, table]) => tableCall(name, table, dialect, bigint, moments.get(name))),
    ...foreignKeys.flatMap(foreignKeyCalls),
    ...links.map(linkCall),
  ];
  const tablesType = ['export interface Tables {', ...types, '}'];
  return `${[head.join('\n'), tablesType.join('\n'), ...chains(calls)].join('\n\n')}\n`;
}

import { UsageError } from '../../errors';
import type { Parameter } from '../targets';
import { dialect } from './dialect';

export const SEARCH_PATH_PARAMETER = /^(schema|current_?schema|search_?path)$/i;

const NAME = String.raw`\s*("(?:[^"\0]|"")+"|[^\s",\0](?:[^",\0]*[^\s",\0])?)\s*`;

/** Prisma's `schema` keeps its case. The others are SQL, where only a quoted name does. */
function pathOf([name, value]: Parameter): string {
  if (!new RegExp(`^${NAME}(,${NAME})*$`).test(value))
    throw new UsageError(`The target's ${name} must be the names of schemas, with commas between them.`);
  const schemas = Array.from(value.matchAll(new RegExp(NAME, 'g')), ([, schema]) => {
    if (schema.startsWith('"')) return schema;
    return dialect.quote(
      name === 'schema' ? schema : schema.replace(/[A-Z]/g, (letter) => letter.toLowerCase()),
    );
  });
  return schemas.join(', ');
}

/** The value of `search_path` that the parameters ask for. */
export function searchPathOf(parameters: readonly Parameter[]): string | undefined {
  const [path, other] = new Set(parameters.map(pathOf));
  if (other === undefined) return path;
  throw new UsageError(
    `The target names two search paths, in ${parameters.map(([name]) => name).join(' and ')}.`,
  );
}

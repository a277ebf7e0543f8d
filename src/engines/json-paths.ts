/** Writes a path into JSON. A step of digits is an index in an array and a key in an object; any other step is a key. */
import { UsageError } from '../errors';

/** How an engine spells a path, and asks what is at its end. Steps that are numbers are indexes. */
export interface PathSyntax {
  binding(steps: readonly (string | number)[]): unknown;
  /** Gives a path's mark its type, where the engine cannot infer it. */
  typed?(mark: string): string;
  isArray(column: string, path: string): string;
  /** The steps that the engine takes for an index by itself, whenever it meets an array. */
  readonly takesForIndex?: RegExp;
}

const INDEX = /^\d{1,9}$/;
/** Each one doubles the SQL. */
const MAX_NUMERIC_STEPS = 6;

/** The binding of a path in the form `$."key"[0]`. */
export function dollarPath(steps: readonly (string | number)[]): string {
  return `$${steps.map((step) => (typeof step === 'number' ? `[${step}]` : `.${JSON.stringify(step)}`)).join('')}`;
}

/** An expression for the path, which chooses by the document wherever the engine would read a step otherwise. */
export function jsonPathSql(
  syntax: PathSyntax,
  column: string,
  steps: readonly string[],
  mark: (binding: unknown) => string,
): string {
  if (steps.filter((step) => INDEX.test(step)).length > MAX_NUMERIC_STEPS)
    throw new UsageError(
      `A JSON path takes at most ${MAX_NUMERIC_STEPS} steps of digits. For more, write the test with the sql tag.`,
    );
  const pathOf = (path: readonly (string | number)[]): string => {
    const bare = mark(syntax.binding(path));
    return syntax.typed?.(bare) ?? bare;
  };
  const from = (path: readonly (string | number)[], start: number): string => {
    const at = steps.findIndex(
      (step, i) => i >= start && INDEX.test(step) !== (syntax.takesForIndex?.test(step) ?? false),
    );
    if (at < 0) return pathOf(path);
    const inArray = INDEX.test(steps[at]) ? from(path.with(at, Number(steps[at])), at + 1) : 'null';
    return `case when ${syntax.isArray(column, pathOf(path.slice(0, at)))} then ${inArray} else ${from(path, at + 1)} end`;
  };
  return from(steps, 0);
}

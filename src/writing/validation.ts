/** Runs the Standard Schemas of a table's columns. */
import { ValidationError } from '../errors';
import { expressionIn } from '../query/fragment';
import type { TableDefinition } from '../schema/definitions';
import { setOwn } from '../util/objects';

type Issue = ValidationError['issues'][number];

/** Replaces each value by its validator's output. `index` is the row's place in a write of many. */
export async function validate(
  { name: table, validate: validators }: TableDefinition,
  values: Record<string, unknown>,
  index: number | undefined,
): Promise<void> {
  const issues: Issue[] = [];
  for (const column of Object.keys(values)) {
    const validator = validators?.get(column);
    if (!validator || expressionIn(values[column])) continue;
    const running = validator['~standard'].validate(values[column]);
    const result = 'then' in running ? await running : running;
    if (!result.issues) setOwn(values, column, result.value);
    else if (result.issues.length === 0) issues.push({ path: [column], message: 'Invalid value' });
    for (const { path = [], message } of result.issues ?? []) {
      const steps = Array.from(path, (step) => (typeof step === 'object' ? step.key : step));
      issues.push({ path: [column, ...steps], message });
    }
  }
  if (issues.length === 0) return;
  // A validator's own messages may quote the value, so they stay in the issues.
  const columns = [...new Set(issues.map(({ path }) => `"${String(path[0])}"`))].join(', ');
  const row = index === undefined ? 'A row' : `The row at index ${index}`;
  throw new ValidationError(
    `${row} for "${table}" is not valid in ${columns}. See the issues.`,
    issues,
    index,
  );
}

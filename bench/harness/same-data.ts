import { deepStrictEqual, ok } from 'node:assert';

/** The libraries differ in how far they decode these columns. */
const DECODERS: Record<string, (value: never) => unknown> = {
  price: (value: string | number) => Number(value).toFixed(2),
  in_print: Boolean,
  details: (value: unknown) => comparable(typeof value === 'string' ? JSON.parse(value) : value),
  added_at: (value: string | Date) => (typeof value === 'string' ? new Date(`${value}Z`) : value),
  born_on: (value: string | Date) => new Date(value).toISOString(),
};

/** Plain data, with each column decoded in one way. */
export function comparable(value: unknown): unknown {
  if (Array.isArray(value)) return Array.from(value, comparable);
  if (typeof value !== 'object' || value === null) return value;
  const { toJSON } = value as { toJSON?: () => object };
  const columns = Object.entries(toJSON?.call(value) ?? value);
  return Object.fromEntries(
    columns.map(([name, cell]) => [
      name,
      cell === null ? null : (DECODERS[name] ?? comparable)(cell as never),
    ]),
  );
}

/** Throws unless every answer holds the same data, and some. */
export function requireSameData(work: string, answers: Record<string, unknown>): void {
  const [[firstName, first], ...others] = Object.entries(answers);
  const expected = comparable(first);
  ok(expected && Object.keys(expected).length > 0, `${firstName} gave nothing for "${work}".`);
  for (const [name, answer] of others) {
    try {
      deepStrictEqual(comparable(answer), expected);
    } catch (cause) {
      throw new Error(`${name} and ${firstName} disagree on "${work}".`, { cause });
    }
  }
}

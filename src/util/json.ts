import { UsageError } from '../errors';
import { kindOf } from './checks';
import { crypto } from './crypto';

/** A value that is JSON text already, and must not be encoded again. */
export class JsonText {
  constructor(readonly text: string) {}
}

export function toJsonText(value: unknown): string {
  if (value instanceof JsonText) return value.text;
  let text: string | undefined;
  try {
    text = JSON.stringify(value);
  } catch {
    text = withBigints(value);
  }
  if (text === undefined) throw new UsageError(`JSON cannot hold ${kindOf(value)}.`);
  return text;
}

/** JSON.stringify refuses a bigint, so each one passes through it as a marked string. */
function withBigints(value: unknown): string {
  const mark = crypto().randomUUID();
  try {
    const text = JSON.stringify(value, (_, item: unknown) => (typeof item === 'bigint' ? mark + item : item));
    return text.replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1');
  } catch (cause) {
    throw new UsageError('The value cannot be written as JSON. Does it refer to itself?', { cause });
  }
}

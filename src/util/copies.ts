/** Tells the objects of another copy of Chainset, which a bundler or a second install has put in the process. */
import { UsageError } from '../errors';

type Kind = 'fragment' | 'ResultSet' | 'Row' | 'Schema';

interface Brand {
  readonly kind: Kind;
  /** The copy's UsageError, which all of its entry points share. */
  readonly copy: unknown;
}

/** Copies of other versions read this key and its value, so neither may change. */
const BRAND = Symbol.for('chainset.brand');

const REMEDY = 'keep one version installed, and leave chainset out of bundles';

/** Marks the instances of a class, and of its subclasses, as this copy's. */
export function brand({ prototype }: { prototype: object }, kind: Kind): void {
  Object.defineProperty(prototype, BRAND, { value: { kind, copy: UsageError } satisfies Brand });
}

function brandOf(value: unknown): Brand | undefined {
  return typeof value === 'object' && value !== null ? (value as { [BRAND]?: Brand })[BRAND] : undefined;
}

/** Whether a value is a ResultSet of any copy. */
export function isResultSet(value: unknown): boolean {
  return brandOf(value)?.kind === 'ResultSet';
}

/** What a value is, if another copy made it. */
export function foreignKind(value: unknown): Kind | undefined {
  const found = brandOf(value);
  return found?.copy === UsageError ? undefined : found?.kind;
}

/** Names a value of another copy for a message, with the remedy. */
export function describeForeign(value: unknown): string | undefined {
  const kind = foreignKind(value);
  return kind && `a ${kind} from another copy of Chainset (${REMEDY})`;
}

export function refuseForeign(value: unknown): void {
  const found = describeForeign(value);
  if (found) throw new UsageError(`Cannot use ${found}.`);
}

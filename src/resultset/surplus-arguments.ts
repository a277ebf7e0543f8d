/** Plain JavaScript drops an argument that a method does not take, so `deleteSql({ id: 1 })` would mean every row. */
import { UsageError } from '../errors';
import { Fragment, QUERY } from '../query/fragment';
import { isPlainObject } from '../util/checks';

type Method = (this: never, ...args: never[]) => unknown;

function isConditionOrOptions(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return isPlainObject(value) || value instanceof Fragment || QUERY in value;
}

/** Whether the method was called as an array's callback, with a member, its index and the array. */
function isCallback(args: readonly unknown[]): boolean {
  return args.length === 3 && Number.isInteger(args[1]) && Array.isArray(args[2]);
}

function refusal(name: string, taken: number, surplus: readonly unknown[]): UsageError | undefined {
  if (!surplus.flat().some(isConditionOrOptions)) return undefined;
  const most = taken === 0 ? 'no argument' : `at most ${taken} argument${taken === 1 ? '' : 's'}`;
  return new UsageError(
    `${name} takes ${most}, and would ignore the object that it was given. A condition belongs in search(), and other settings have methods of their own.`,
  );
}

/** The method, but refusing a surplus condition or object of options. An async one rejects. */
export function refusingSurplus<M extends Method>(method: M, name: string, taken: number = method.length): M {
  const unchecked = Math.min(taken, 2);

  function checked(self: unknown, args: unknown[]): unknown {
    // The index must not pass for an option.
    if (isCallback(args)) args.length = 1;
    const error = refusal(name, taken, args.slice(taken));
    if (!error) return Reflect.apply(method, self, args);
    if (method.constructor.name === 'AsyncFunction') return Promise.reject(error);
    throw error;
  }

  const { [name]: guarded } = {
    [name](this: unknown, ...args: unknown[]): unknown {
      return args.length > unchecked ? checked(this, args) : Reflect.apply(method, this, args);
    },
  };
  // Frameworks tell a callback's style by its length.
  return (
    method.length === 0 ? guarded : Object.defineProperty(guarded, 'length', { value: method.length })
  ) as never;
}

/**
 * Makes each method that a class itself declares refuse surplus arguments. A method takes as many as it has
 * parameters, so one with a rest parameter needs its number in `taking`.
 */
export function refuseSurplusIn(
  { prototype }: { readonly prototype: object },
  taking: Readonly<Record<string, number>> = {},
): void {
  for (const name of Object.getOwnPropertyNames(prototype)) {
    const method: unknown = Object.getOwnPropertyDescriptor(prototype, name)!.value;
    if (typeof method !== 'function' || name === 'constructor') continue;
    Reflect.set(prototype, name, refusingSurplus(method as Method, name, taking[name]));
  }
}

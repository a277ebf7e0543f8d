import type { Lookup, TableName } from './catalog';
import type { ResultColumn } from './connection';

/** SQL, with the position of an argument wherever that goes. */
export type SqlWithArguments = readonly (string | number)[];

/** How to call a stored routine. */
export interface RoutineCall {
  readonly call: SqlWithArguments;
  /** Where OUT parameters pass through variables of the session. */
  readonly variables?: {
    readonly fill: SqlWithArguments;
    readonly read: string;
    /** What the variables have lost of their parameters' types, by position. */
    readonly readings: readonly Partial<ResultColumn>[];
    readonly clear: string;
  };
}

/** What is known of an argument: that it is null, that it names a variable of the session, or neither. */
export type ArgumentKind = 'null' | 'variable' | 'other';

export interface Routines {
  call(lookup: Lookup, name: TableName, args: readonly ArgumentKind[]): Promise<RoutineCall>;
  /** The SELECT of a sequence's next value. */
  nextValue(lookup: Lookup, name: TableName): Promise<{ sql: SqlWithArguments; args: unknown[] }>;
}

export function commaSeparated(items: readonly (SqlWithArguments | string | number)[]): SqlWithArguments {
  return items.flatMap((item) => [', ', item].flat()).slice(1);
}

/** For each parameter its argument's position, or nothing if it is OUT, where the arguments skip those. */
export function skippingOutputs(isOutput: readonly boolean[]): (number | undefined)[] {
  let taken = 0;
  return isOutput.map((output) => (output ? undefined : taken++));
}

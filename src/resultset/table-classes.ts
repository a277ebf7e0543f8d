/** Gives each table its classes: the schema's own, with an accessor for each relationship. */
import { UsageError } from '../errors';
import { ChainReader } from '../reading/chain-reader';
import { relatedToRow, traverse } from '../chain/related-steps';
import { stateOf } from '../rows/keys';
import type { Constructor, Definitions, Relationship } from '../schema/definitions';
import { isReserved } from '../schema/reserved-names';
import { describeForeign } from '../util/copies';
import { resultSetOf } from './chained';
import { CHAIN } from './internals';
import { ResultSet } from './result-set';
import { Row } from './row';
import { refusingSurplus } from './surplus-arguments';

type Accessor = (this: never) => unknown;

export interface Classes {
  readonly Row: new () => Row;
  readonly ResultSet: new () => ResultSet;
}

const PLAIN: Classes = { Row, ResultSet };

function rowAccessor({ name, many }: Relationship): Accessor {
  if (many) {
    return function (this: Row): unknown {
      return resultSetOf(relatedToRow(stateOf(this), name));
    };
  }
  return async function (this: Row): Promise<unknown> {
    return (await new ChainReader(relatedToRow(stateOf(this), name)).objects())[0];
  };
}

function resultSetAccessor({ name }: Relationship): Accessor {
  return function (this: ResultSet): unknown {
    return resultSetOf(traverse(this[CHAIN], name));
  };
}

/** Whether a custom class has a member of this name that is its own doing. */
function overrides(Custom: Constructor, Base: Constructor, name: string): boolean {
  for (let at = Custom.prototype as object; at !== Base.prototype; at = Object.getPrototypeOf(at) as object) {
    if (Object.hasOwn(at, name)) return true;
  }
  return false;
}

function withAccessors<T extends Constructor>(
  Base: T,
  Custom: Constructor,
  relationships: readonly Relationship[],
  accessorFor: (relationship: Relationship) => Accessor,
): T {
  const wanted = relationships.filter(({ name }) => !isReserved(name) && !overrides(Custom, Base, name));
  if (wanted.length === 0) return Custom as T;
  // A subclass, since the custom class may serve other tables and other Databases too.
  const Subclass = class extends (Custom as new () => object) {};
  const define = (name: string, value: unknown): unknown =>
    Object.defineProperty(Subclass.prototype, name, { value, writable: true, configurable: true });
  define('constructor', Custom);
  for (const relationship of wanted)
    define(relationship.name, refusingSurplus(accessorFor(relationship), relationship.name));
  return Subclass as unknown as T;
}

function checked(Custom: Constructor | undefined, Base: Constructor, problem: string): Constructor {
  if (Custom === undefined || Custom === Base || Custom.prototype instanceof Base) return Custom ?? Base;
  const foreign = describeForeign(Custom.prototype);
  throw new UsageError(foreign ? `${problem} This class makes ${foreign}.` : problem);
}

export class TableClasses {
  readonly #byTable = new Map<string, Classes>();
  #revision = 0;

  constructor(private readonly definitions: Definitions) {}

  of(table: string): Classes {
    if (this.#revision !== this.definitions.revision) this.#byTable.clear();
    this.#revision = this.definitions.revision;
    return this.#byTable.get(table) ?? this.#make(table);
  }

  #make(table: string): Classes {
    const { rowClass, resultSetClass, relationships } = this.definitions.table(table);
    // Nothing is kept for a table that the schema does not know, as there may be any number of those.
    if (!rowClass && !resultSetClass && relationships.size === 0) return PLAIN;
    const CustomRow = checked(rowClass, Row, `The rowClass of "${table}" must extend Row.`);
    const CustomResultSet = checked(
      resultSetClass,
      ResultSet,
      `The resultSetClass of "${table}" must extend ResultSet.`,
    );
    const classes: Classes = {
      Row: withAccessors(Row, CustomRow, [...relationships.values()], rowAccessor),
      ResultSet: withAccessors(ResultSet, CustomResultSet, [...relationships.values()], resultSetAccessor),
    };
    this.#byTable.set(table, classes);
    return classes;
  }
}

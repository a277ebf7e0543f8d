import type { Chain, Context } from '../chain/chain';
import { scoped } from '../chain/scopes';
import { rootView } from '../chain/view';
import type { View } from '../chain/view';
import { Compiler } from '../compile/compiler';
import type { Session } from '../execution/session';
import type { Query } from '../query/state';
import { newBatcher } from '../relations';
import type { Batcher } from '../relations/batcher';
import type { Found } from '../rows/layout';
import type { StoredRow } from '../rows/stored-row';
import type { Definitions } from '../schema/definitions';
import { Chained } from './chained';
import { TableClasses } from './table-classes';

/** What all views of one Database share, besides their Sessions' parts. */
interface Shared {
  readonly exporter: Compiler;
  /** Made by the first read that needs it. */
  readonly batcher: () => Batcher;
  readonly classes: TableClasses;
}

/** What a Database is made of. */
export interface ViewParts {
  readonly session: Session;
  readonly view: View;
  readonly shared: Shared;
}

export function rootParts(session: Session, lookAhead: boolean): ViewParts {
  const { definitions } = session.setting;
  let made: Batcher | undefined;
  const batcher = (): Batcher => (made ??= newBatcher(lookAhead));
  session.beforeChange = (): void => made?.flush();
  const exporter = new Compiler({ ...session.setting, known: undefined });
  return {
    session,
    view: rootView(definitions),
    shared: { exporter, batcher, classes: new TableClasses(definitions) },
  };
}

/** Ties the parts of one view of a Database together, for its rows and ResultSets. */
export class DatabaseContext implements Context, ViewParts {
  readonly session: Session;
  readonly view: View;
  readonly shared: Shared;
  readonly definitions: Definitions;

  constructor(
    readonly database: object,
    { session, view, shared }: ViewParts,
  ) {
    this.session = session.viewed({ scoped: (statement) => scoped(view, statement) });
    this.view = view;
    this.shared = shared;
    this.definitions = view.definitions;
  }

  get exporter(): Compiler {
    return this.shared.exporter;
  }

  readBatched(chain: Chain, query: Query): Promise<Found> {
    return this.shared.batcher().read(chain, query);
  }

  rowClass(table: string): new () => StoredRow {
    return this.shared.classes.of(table).Row;
  }

  resultSet(chain: Chain): never {
    const resultSet = new (this.shared.classes.of(chain.query.table).ResultSet)();
    Chained.attach(resultSet, chain);
    return resultSet as never;
  }
}

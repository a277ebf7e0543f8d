import { Compiler } from '../compile/compiler';
import type { Session } from '../execution/session';
import type { Query } from '../query/state';
import { Batcher } from '../relations/batcher';
import type { Chain, Context } from '../chain/chain';
import type { Found } from '../rows/layout';
import type { StoredRow } from '../rows/stored-row';
import type { Definitions } from '../schema/definitions';
import { Chained } from './chained';
import { TableClasses } from './table-classes';

/** Ties the parts of one Database together, for its rows and ResultSets. */
export class DatabaseContext implements Context {
  readonly definitions: Definitions;
  readonly exporter: Compiler;
  readonly #batcher: Batcher;
  readonly #classes: TableClasses;

  constructor(
    readonly database: object,
    readonly session: Session,
    lookAhead: boolean,
  ) {
    this.definitions = session.setting.definitions;
    this.exporter = new Compiler({ ...session.setting, known: undefined });
    this.#classes = new TableClasses(this.definitions);
    this.#batcher = new Batcher(lookAhead);
    session.beforeChange = (): void => this.#batcher.flush();
  }

  readBatched(chain: Chain, query: Query): Promise<Found> {
    return this.#batcher.read(chain, query);
  }

  rowClass(table: string): new () => StoredRow {
    return this.#classes.of(table).Row;
  }

  resultSet(chain: Chain): never {
    const resultSet = new (this.#classes.of(chain.query.table).ResultSet)();
    Chained.attach(resultSet, chain);
    return resultSet as never;
  }
}

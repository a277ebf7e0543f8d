import type { Connection, Request, Result } from '../engines/connection';
import type { LazyBegin } from './lazy-begin';
import type { Pool } from './pool';

/** A stream that holds a connection. */
export interface Holder {
  /** Reads the rest into memory, and lets the connection go. Never rejects. */
  spill(): Promise<void>;
  /** Drops the rest; the reader gets `error`. Never rejects. */
  abandon(error: Error): Promise<void>;
  /** For how long nobody has asked for rows. */
  readonly idleMs: number;
}

/** A connection that is out of the pool. */
export class Lease {
  users = 1;
  inTransaction = false;
  readonly streams = new Set<Holder>();
  /** The session was changed in a way that later users must not inherit. */
  spoiled = false;
  /** How often it was reused without going back to the pool. */
  reuses = 0;
  /** The connection has lain unused for so long that it may have died unnoticed. */
  doubted = false;
  /** The connection has gone back to the pool, and no other could be had in its place. */
  returned = false;
  /** A BEGIN that has had no answer yet. */
  beginning: LazyBegin | undefined;

  constructor(
    readonly pool: Pool,
    public connection: Connection,
    public driverConnection: object,
  ) {}

  run(request: Request): Promise<Result> | Result {
    const { beginning } = this;
    return beginning && !request.begins ? beginning.carry(request) : this.connection.run(request);
  }
}

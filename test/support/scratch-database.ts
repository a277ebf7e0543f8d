import { randomBytes } from 'node:crypto';
import { mkdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { knex } from 'knex';
import type { Knex } from 'knex';
import { dialectOf, serverFor, serverUrl } from './engines';
import type { EngineName, ServerName } from './engines';

export function knexConfigFor(url: string): Knex.Config {
  if (url.startsWith('sqlite:')) {
    return {
      client: 'better-sqlite3',
      connection: { filename: url.slice('sqlite:'.length) },
      useNullAsDefault: true,
    };
  }
  return { client: url.startsWith('postgres') ? 'pg' : 'mysql2', connection: url, pool: { min: 0, max: 10 } };
}

/** An empty database with a name of its own, so that runs can share a server. Needs no jest. */
export class ScratchDatabase {
  readonly databaseName = `chainset_${randomBytes(6).toString('hex')}`;
  /** The database's file, on SQLite. */
  readonly file = join(tmpdir(), this.databaseName, 'test.db');
  /** The dialect, which is `mysql` on MariaDB too. */
  readonly name: EngineName;
  readonly server: ServerName;
  readonly #serverUrl: string | undefined;
  #knex?: Knex;

  constructor(server: ServerName, url?: string) {
    this.name = dialectOf(server);
    this.server = url === undefined ? serverFor(server) : server;
    this.#serverUrl = url ?? serverUrl(this.server);
  }

  get url(): string {
    if (this.name === 'sqlite') return `sqlite:${this.file}`;
    return Object.assign(new URL(this.#serverUrl!), { pathname: this.databaseName }).href;
  }

  get knexConfig(): Knex.Config {
    return knexConfigFor(this.url);
  }

  /** A pool that owes nothing to Chainset. */
  get knex(): Knex {
    return (this.#knex ??= knex(this.knexConfig));
  }

  /** The value for this server, else for its dialect: `mysql` serves MariaDB unless `mariadb` is given. */
  pick<T>(choices: Partial<Record<ServerName, T>> & (Record<EngineName, T> | { default: T })): T {
    const key = [this.server, this.name].find((name) => name in choices);
    return (key ? choices[key] : (choices as { default: T }).default) as T;
  }

  /** Runs one statement through `knex`, and gives its rows as the driver reads them. */
  async sql<Row = Record<string, unknown>>(text: string, bindings: Knex.RawBinding[] = []): Promise<Row[]> {
    const result = await this.knex.raw(text, bindings);
    const rows = this.pick({ sqlite: result, postgres: result.rows, mysql: result[0] });
    return Array.isArray(rows) ? Array.from(rows, (row) => ({ ...row })) : [];
  }

  async create(): Promise<void> {
    if (this.name === 'sqlite') mkdirSync(dirname(this.file));
    else
      await this.#onServer(
        this.pick({ mysql: 'create database ?? character set utf8mb4', default: 'create database ??' }),
      );
  }

  async drop(): Promise<void> {
    await this.#knex?.destroy();
    if (this.name === 'sqlite') rmSync(dirname(this.file), { recursive: true, force: true });
    else
      await this.#onServer(
        `drop database if exists ?? ${this.pick({ postgres: 'with (force)', default: '' })}`,
      );
  }

  async #onServer(statement: string): Promise<void> {
    const admin = knex(knexConfigFor(this.#serverUrl!));
    try {
      await admin.raw(statement, [this.databaseName]);
    } finally {
      await admin.destroy();
    }
  }
}

/** Gives a session the settings that results depend on, or has each transaction given them. */
import { UsageError } from '../../errors';
import type { Terms } from '../connection';
import { versionIn } from '../server';
import type { Server } from '../server';
import { dialect } from './dialect';
import { Command } from './exchange';
import type { TransactionSettings } from './local-settings';
import type { Pipeline } from './pipeline';
import type { DriverClient } from './wire';

/** A setting, the value to give it, and the values that do as well. */
type Wish = readonly [name: string, value: string, suffices?: RegExp];

function wishesOf({ timeZone, searchPath, readOnly }: Terms): Wish[] {
  const wishes: Wish[] = [
    ['client_encoding', 'UTF8', /^UTF8$/],
    timeZone ? ['timezone', timeZone] : ['timezone', 'UTC', /^(Etc\/)?(UTC|GMT)$/],
    ['datestyle', 'ISO', /^ISO/],
    ['extra_float_digits', '3', /^[123]$/],
    ['array_nulls', 'on', /^on$/],
  ];
  if (searchPath !== undefined) wishes.push(['search_path', searchPath]);
  if (readOnly) wishes.push(['transaction_read_only', 'on']);
  return wishes;
}

export class Session {
  server!: Server;
  behindPooler = false;
  /** The settings as they were found. None are known once a borrowed connection's owner has used it. */
  #found = new Map<string, string>();
  #inspected = false;
  #setUp = false;
  #ownZone: string | undefined;
  /** The schemas that the server searches by itself, as a search path. */
  #ownPath: string | undefined;
  /** What each transaction needs on a connection of the library's own pool. */
  #ownLocals: TransactionSettings | undefined;
  #bytesAtLeave: number | undefined;

  constructor(
    private readonly driver: DriverClient,
    private readonly pipeline: Pipeline,
  ) {}

  enter(terms: Terms): Promise<void> | undefined {
    if (terms.borrowed ? !this.#inspected : !this.#setUp) return this.#inspect(terms);
    if (!terms.borrowed) this.pipeline.sessionSettings = this.#ownLocals;
    else {
      const { bytesWritten } = this.driver.connection.stream;
      if (bytesWritten === undefined || bytesWritten !== this.#bytesAtLeave) this.#found.clear();
      this.pipeline.sessionSettings = this.#lacking(terms);
    }
    return undefined;
  }

  leave(): void {
    this.#bytesAtLeave = this.driver.connection.stream.bytesWritten;
  }

  /** knex's statements cannot carry settings, so behind a pooler it would go without them. */
  requireFitForKnex(terms: Terms): void {
    const zoneDiffers = terms.timeZone !== undefined && terms.timeZone !== this.#ownZone;
    if (!this.behindPooler || !(zoneDiffers || this.#insistsOn(terms))) return;
    throw new UsageError(
      'Behind a pooler, db.knex cannot have readOnly, timeZone or a search path. Connect to the server directly for it.',
    );
  }

  /** One statement reads the settings and, if the session is the library's alone, sets them. */
  async #inspect(terms: Terms): Promise<void> {
    const wishes = wishesOf(terms);
    // A pooler announces a process id of its own, and may send each statement to another backend.
    const direct = `pg_backend_pid() = ${Number(this.driver.processID)}`;
    const toSet = terms.borrowed ? [] : wishes;
    const columns = [
      direct,
      "current_setting('server_version')",
      'array_to_json(current_schemas(false))',
      ...wishes.map(([name]) => `current_setting('${name}')`),
      ...toSet.map(
        ([name], i) =>
          `case when ${direct} then set_config('${name.replace(/^transaction/, 'default_$&')}', $${i + 1}, false) end`,
      ),
    ];
    this.pipeline.sessionSettings = undefined;
    const values = toSet.map(([, value]) => value);
    const { rows } = await this.pipeline.send(new Command(`select ${columns.join(', ')}`, values));
    const [isDirect, version, schemas, ...found] = rows[0] as string[];
    this.server = { product: 'postgres', version: versionIn(version) };
    this.behindPooler = isDirect !== 't';
    this.#found = new Map(wishes.map(([name], i) => [name, found[i]]));
    this.#ownZone = this.#found.get('timezone');
    this.#ownPath = (JSON.parse(schemas) as string[]).map((name) => dialect.quote(name)).join(', ');
    this.#inspected = true;
    const lacking = terms.borrowed || this.behindPooler ? this.#lacking(terms) : undefined;
    this.pipeline.sessionSettings = lacking;
    if (terms.borrowed) return;
    this.#setUp = true;
    this.#ownLocals = lacking;
    this.#found.clear();
  }

  #insistsOn({ readOnly, searchPath }: Terms): boolean {
    return readOnly === true || (searchPath !== undefined && searchPath !== this.#ownPath);
  }

  #lacking(terms: Terms): TransactionSettings | undefined {
    const lacking = wishesOf(terms).filter(
      ([name, , suffices]) => !suffices?.test(this.#found.get(name) ?? ''),
    );
    if (lacking.length === 0) return undefined;
    return { values: new Map(lacking.map(([name, value]) => [name, value])), vital: this.#insistsOn(terms) };
  }
}

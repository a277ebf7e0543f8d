import type { Knex } from 'knex';
import { Names } from '../compile/names';
import { checkedOptions } from './options';
import { offlineKnex, sourceOf } from './pools';
import { isDataSource, lookedUp } from './targets';
import { Database } from '../database';
import { findEngine } from '../engines';
import type { Engine } from '../engines/engine';
import { inTimeZone } from '../engines/zoned';
import { UsageError } from '../errors';
import { Observers } from '../execution/observers';
import { Pool } from '../execution/pool';
import { Replicas } from '../execution/replicas';
import { Router } from '../execution/router';
import { Session } from '../execution/session';
import { Schema } from '../schema/schema';
import type { ConnectOptions, DialectName, Target } from '../types/options';

function assemble<S>(
  { engine, knex }: { engine: Engine; knex: Knex },
  router: Router,
  options: ConnectOptions,
): Database<S> {
  const {
    camelCase = false,
    prepare = true,
    lookAhead = true,
    readOnly = false,
    timeZone,
    onQuery,
  } = options;
  const { schema, definitions } = Schema.copyOf(options.schema);
  const names = new Names(engine.dialect, camelCase, (knex.client as Knex.Client).config);
  const setting = { engine: inTimeZone(engine, timeZone), knex, names, definitions, readOnly, timeZone };
  const session = Session.open(setting, router, new Observers(onQuery), prepare);
  return Database.over(session, schema as S, lookAhead);
}

/**
 * Gives a `Database` at once; the first statement opens the connection. With no target it uses the URL
 * in `DATABASE_URL`.
 * @example
 * const db = connect('postgres://localhost/bookshop', { schema });
 */
export function connect<S extends Schema = Schema>(
  target?: Target,
  options?: ConnectOptions<S>,
): Database<S> {
  const checked = checkedOptions(options, 'connect');
  const targets = [target, ...(checked.replicas ?? [])].map(lookedUp);
  if ((checked.user ?? checked.password) !== undefined && !targets.some(isDataSource)) {
    throw new UsageError(
      'The options user and password are for a dbi: data source. Put them in the URL or the knex config.',
    );
  }
  const sources = targets.map((one) => sourceOf(one, checked));
  const asked = sources[0].session;
  if (asked?.readOnly && checked.readOnly === false)
    throw new UsageError('The target is read-only, and the option readOnly is false. Remove one.');
  const readOnly = checked.readOnly ?? asked?.readOnly;
  const [primary, ...replicas] = sources.map(
    ({ engine, knex, borrowed, session }, i) =>
      new Pool(engine, knex, i === 0 ? 'primary' : 'replica', borrowed, {
        readOnly: readOnly || session?.readOnly,
        timeZone: checked.timeZone,
        // A name must mean the same table on a replica.
        searchPath: session?.searchPath ?? asked?.searchPath,
      }),
  );
  if (replicas.some(({ engine }) => engine !== primary.engine))
    throw new UsageError(`A replica must be ${primary.engine.name}, as the primary is.`);
  return assemble(primary, new Router(primary, new Replicas(replicas), checked.timeoutMs), {
    ...checked,
    readOnly,
  });
}

/**
 * Gives a `Database` that only generates SQL, and needs no driver.
 * @example
 * offline('postgres').table('books').search({ year: 1815 }).selectSql();
 */
export function offline<S extends Schema = Schema>(
  dialect: DialectName,
  options?: ConnectOptions<S>,
): Database<S> {
  const engine = findEngine(dialect, 'dialect', ({ name }) => [name]);
  return assemble(
    { engine, knex: offlineKnex(engine) },
    new Router(undefined, new Replicas([]), undefined),
    checkedOptions(options, 'offline'),
  );
}

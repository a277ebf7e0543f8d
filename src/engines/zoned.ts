import { timeZoneNamed } from '../util/time-zone';
import type { ResultColumn } from './connection';
import type { Dialect } from './dialect';
import type { Engine } from './engine';

/** The engine for a database whose columns with no zone hold the time of `timeZone`. By default they hold UTC. */
export function inTimeZone(engine: Engine, timeZone: string | undefined): Engine {
  if (timeZone === undefined) return engine;
  const zone = timeZoneNamed(timeZone);
  const { dialect: utc } = engine;
  const dialect: Dialect = { ...utc, ...utc.inZone?.(zone), values: { ...utc.values, zone } };
  return { ...engine, dialect };
}

/** A result column as it is read in the database's zone. */
export function zonedColumn(column: ResultColumn, { values }: Dialect): ResultColumn {
  return values.zone ? values.inZone(column, values.zone) : column;
}

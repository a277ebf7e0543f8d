import type { EngineName } from './engines';

/** Portable names, with their spellings on SQLite, PostgreSQL and MySQL. */
const TYPES: Record<string, [string, string, string]> = {
  id: ['integer primary key autoincrement', 'serial primary key', 'integer primary key auto_increment'],
  bigid: ['integer primary key autoincrement', 'bigserial primary key', 'bigint primary key auto_increment'],
  string: ['varchar(255)', 'varchar(255)', 'varchar(255)'],
  float: ['float', 'real', 'float'],
  double: ['double', 'double precision', 'double'],
  datetime: ['datetime', 'timestamp(6)', 'datetime(6)'],
  timestamptz: ['timestamp', 'timestamptz(6)', 'timestamp(6) null'],
  json: ['json', 'jsonb', 'json'],
  blob: ['blob', 'bytea', 'longblob'],
  binary: ['blob', 'bytea', 'varbinary(255)'],
};

/** Translates the first word of a column's definition, if it is a portable name. The rest is SQL. */
export function columnType(definition: string, engine: EngineName): string {
  return definition.replace(/^\w+(?= |$)/, (name) => {
    const [sqlite, postgres, mysql] = TYPES[name] ?? [name, name, name];
    return { sqlite, postgres, mysql }[engine];
  });
}

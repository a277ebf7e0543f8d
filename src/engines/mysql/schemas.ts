/** MySQL's schemas are its databases. */
import { UsageError } from '../../errors';
import type { Lookup } from '../catalog';
import { foreignKeysFrom } from '../schemas';
import type { ForeignKeyRow, Schemas } from '../schemas';
import { dialect } from './dialect';

const SERVERS_OWN = ['information_schema', 'mysql', 'performance_schema', 'sys'];

const FOREIGN_KEYS = `
  select constraint_name, column_name,
    concat(if(referenced_table_schema = database(), '', concat(referenced_table_schema, '.')), referenced_table_name),
    referenced_column_name
  from information_schema.key_column_usage
  where table_schema = ? and table_name = ? and referenced_table_name is not null
  order by constraint_name, ordinal_position`;

async function current(lookup: Lookup): Promise<string | null> {
  return (await lookup.rows<[string | null]>('select database()'))[0][0];
}

/** MySQL 8 gives some of the text of SHOW as bytes. */
async function show(lookup: Lookup, what: string): Promise<string[][]> {
  return (await lookup.rows(`show ${what}`)).map((row) => row.map(String));
}

async function names(lookup: Lookup): Promise<string[]> {
  return (await show(lookup, 'databases')).flat().filter((name) => !SERVERS_OWN.includes(name));
}

export const schemas: Schemas = {
  names,
  async tables(lookup, schema) {
    const chosen = await current(lookup);
    const home = schema ?? chosen;
    if (home === null)
      throw new UsageError(
        'No database is chosen. Name one in the URL, or name the schemas to read (--schema).',
      );
    return (await show(lookup, `full tables from ${dialect.quote(home)}`))
      .filter(([, type]) => type !== 'SEQUENCE')
      .map(([name, type]) => ({
        schema: home === chosen ? undefined : home,
        name,
        home,
        isView: type === 'VIEW',
      }));
  },
  // The server's other databases are not part of this one.
  elsewhere: async () => [],
  async foreignKeys(lookup, { schema, name }) {
    // With both names as constants, the server opens one table rather than all of them.
    return foreignKeysFrom(
      await lookup.rows<ForeignKeyRow>(FOREIGN_KEYS, schema ?? (await current(lookup)), name),
    );
  },
};

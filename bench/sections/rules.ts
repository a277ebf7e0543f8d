import { Schema, connect } from '../../dist';
import { BOOKS, bookId } from '../contenders/works';
import { analyze } from '../harness/data';
import { showAgainst } from '../harness/figures';
import { QUICK_CALLS, interleave } from '../harness/rounds';
import type { Task } from '../harness/rounds';
import { requireSameData } from '../harness/same-data';
import type { Section } from '../harness/section';

const TENANTS = 7;

export const rules: Section = {
  title: 'A find under rules',
  description:
    'A find by key through a new `withContext` view, on a table with a tenant and soft delete. Time as a ' +
    'multiple of the same find with the two conditions written out, on a schema with no rules.',
  async measure(database) {
    await database.knex.schema.createTable('notes', (table) => {
      table.integer('id').primary();
      table.integer('org_id').notNullable();
      table.string('title', 200).notNullable();
      table.datetime('deleted_at');
    });
    await using bare = connect(database.url, { schema: new Schema().table('notes', { pk: 'id' }) });
    const schema = new Schema().table('notes', { pk: 'id', tenant: 'org_id', softDelete: 'deleted_at' });
    await using ruled = connect(database.url, { schema });
    const ids = Array.from({ length: BOOKS }, (_, i) => i + 1);
    await bare
      .table('notes')
      .insertMany(ids.map((id) => ({ id, org_id: id % TENANTS, title: `Note ${id}` })));
    await analyze(database, ['notes']);
    const tasks: Record<string, Task> = {
      'written out': (turn) =>
        bare
          .table('notes')
          .search({ org_id: bookId(turn) % TENANTS, deleted_at: null })
          .find(bookId(turn)),
      withContext: (turn) =>
        ruled
          .withContext({ tenant: bookId(turn) % TENANTS })
          .table('notes')
          .find(bookId(turn)),
    };
    requireSameData('a find', { bare: await tasks['written out'](1), ruled: await tasks.withContext(1) });
    return [showAgainst('written out', await interleave(tasks, { ...QUICK_CALLS, rounds: 51 }))];
  },
};

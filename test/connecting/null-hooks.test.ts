import { knex } from 'knex';
import { connect } from 'chainset';

test('a hook that knex has set to null, as its migrator does, is no hook', async () => {
  const config = { client: 'better-sqlite3', connection: { filename: ':memory:' }, useNullAsDefault: true };
  const borrowed = knex({ ...config, postProcessResponse: null as any, wrapIdentifier: null as any });
  expect(await connect(borrowed).select('select 1 as n').all()).toEqual([{ n: 1 }]);
  await borrowed.destroy();
});

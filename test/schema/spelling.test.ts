import { Schema, encrypted, offline } from 'chainset';

test('another spelling of an encrypted table is refused', () => {
  const name = encrypted({ keys: { k: Buffer.alloc(32) }, current: 'k' });
  const guarded = offline('postgres', {
    schema: new Schema().table('tags', { columns: { name } }).table('archive.tags'),
  });
  for (const table of ['public.tags', 'TAGS']) expect(() => guarded.table(table)).toThrow(/encrypted/);
  expect(guarded.table('archive.tags').selectSql().sql).toContain('archive');
});

import { textTable } from 'chainset/format';
import { describeEngines } from '../support';

describeEngines('a hand-written statement that is formatted', (engine) => {
  test('runs once, even if it may have changed a table', async () => {
    await engine.createTable('log', { action: 'string', n: 'integer' });
    const db = engine.connect();
    await textTable(db.select("insert into log values ('drop', 0)"));
    await textTable(db.select("update log set n = n + 1 where action = 'drop'"));
    await textTable(db.select('create table made (n integer)'));
    expect(await db.table('log').arrays()).toEqual([['drop', 1]]);
  });
});

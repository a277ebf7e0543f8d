import { describeEngines } from '../support';

describeEngines(
  'a read that has run often, after another connection has changed its table',
  (engine) => {
    const rebuilt = (columns: string): string[] => [
      'drop table "it\'s"',
      `create table "it's" (${columns})`,
      `insert into "it's" values (1, 1)`,
    ];

    test.each([
      ['a renamed column', ['alter table "it\'s" rename a to b'], { id: 1, b: 1 }],
      ['an added column', ['alter table "it\'s" add b integer default 5'], { id: 1, a: 1, b: 5 }],
      ['another type', rebuilt('id integer, a boolean'), { id: 1, a: true }],
      [
        'a view in its place',
        ['drop table "it\'s"', 'create view "it\'s" as select 1 as id, 2 as c'],
        { id: 1, c: 2 },
      ],
    ])('sees %s at once', async (_, statements, expected) => {
      await engine.createTable("it's", { id: 'integer', a: 'integer' });
      await engine.sql(`insert into "it's" values (1, 1)`);
      await engine.sql(`create view shown as select * from "it's"`);
      engine.defer(() => engine.sql('drop view shown'));
      const db = engine.connect();
      const read = () => Promise.all(["it's", 'shown'].map((name) => db.table(name).plain().all()));
      for (let i = 0; i < 40; i++) expect(await read()).toEqual([[{ id: 1, a: 1 }], [{ id: 1, a: 1 }]]);
      for (const statement of statements) await engine.sql(statement);
      if (statements.at(-1)?.startsWith('create view')) engine.defer(() => engine.sql('drop view "it\'s"'));
      for (let i = 0; i < 40; i++) expect(await read()).toEqual([[expected], [expected]]);
    });
  },
  ['sqlite'],
);

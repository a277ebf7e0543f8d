import fc from 'fast-check';
import { Schema, offline } from 'chainset';
import { describeEngines } from '../support';
import { build, chain } from './chains';
import { COLUMNS, ROWS, condition, runs } from './model';

describeEngines('random queries', (engine) => {
  const schema = new Schema().table('items', { autoPk: 'id' });
  let db: any, items: any;

  beforeAll(async () => {
    await engine.createTable('items', COLUMNS);
    db = engine.connect({ schema });
    items = db.table('items');
    await items.insertMany(ROWS);
  });

  test('a condition selects the rows that the model does', () =>
    fc.assert(
      fc.asyncProperty(condition, async ({ given, holds }) => {
        expect(await items.search(given).orderBy('id').getColumn('id')).toEqual(
          ROWS.filter(holds).map(({ id }) => id),
        );
      }),
      runs(400),
    ));

  test('count is the length of all, and exists is whether it has any', () =>
    fc.assert(
      fc.asyncProperty(chain, async (steps) => {
        const rs = build(items, steps);
        const { length } = await rs.all();
        expect([await rs.count(), await rs.exists()]).toEqual([length, length > 0]);
      }),
      runs(250),
    ));

  test('a statement that is prepared gives the rows of its first run, in their order', () =>
    fc.assert(
      fc.asyncProperty(chain, async (steps) => {
        const rs = build(
          engine.connect({ schema }, db.knex).table('items').comment(`run ${engine.queries.length}`),
          steps,
        );
        const first = await rs.arrays();
        expect([await rs.arrays(), await rs.arrays()]).toEqual([first, first]);
      }),
      runs(100),
    ));

  test('SQL from the shape cache is that of a fresh compilation', () => {
    const warm = offline(engine.name, { schema }).table('items');
    fc.assert(
      fc.property(chain, (steps) => {
        const fresh = build(offline(engine.name, { schema }).table('items'), steps).selectSql();
        expect(build(warm, steps).selectSql()).toEqual(fresh);
        expect(build(warm, steps).selectSql()).toEqual(fresh);
      }),
      runs(400),
    );
  });

  test('so are the statements that a warm Database sends', () =>
    fc.assert(
      fc.asyncProperty(chain, async (steps) => {
        const sent = async (table: unknown) =>
          (await engine.queriesOf(() => build(table, steps).all())).map(({ sql, bindings }) => ({
            sql,
            bindings,
          }));
        expect(await sent(items)).toEqual(await sent(engine.connect({ schema }, db.knex).table('items')));
      }),
      runs(60),
    ));

  test('delete removes the rows of all, or refuses', () =>
    fc.assert(
      fc.asyncProperty(chain, async ([source, search, join, , , limit, offset]) => {
        const rs = build(items, [source, search, join, limit, offset]).orderBy('id');
        const undo = new Error('undo');
        const check = async () => {
          const doomed = new Set(await rs.getColumn('id'));
          expect(await rs.delete()).toBe(doomed.size);
          expect(await items.orderBy('id').getColumn('id')).toEqual(
            ROWS.map(({ id }) => id).filter((id) => !doomed.has(id)),
          );
          throw undo;
        };
        expect(await db.transaction(check).catch((error: unknown) => error)).toBe(undo);
      }),
      runs(100),
    ));
});

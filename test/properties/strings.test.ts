import fc from 'fast-check';
import { ChainsetError, sql } from 'chainset';
import { describeEngines } from '../support';
import { runs } from './model';

const TRICKY = [
  "'",
  '"',
  '`',
  '\\',
  '?',
  '??',
  '\\?',
  '$1',
  '$$',
  '$&',
  ':a',
  ';',
  '--',
  '/*',
  '*/',
  '#',
  ' as ',
  ' ',
  '%',
  '_',
  '\n',
  '(',
  ')',
  '[',
  'é',
  '__proto__',
  'x',
  '0',
];
const text = (...more: string[]) =>
  fc
    .array(fc.constantFrom(...TRICKY, ...more), { minLength: 1, maxLength: 5 })
    .map((parts) => parts.join(''));
const anyText = fc.oneof(
  text('😀', '.', '*', '->'),
  fc.string({ unit: 'grapheme' }).filter((value) => !value.includes('\0')),
);

describeEngines('any string stays data', (engine) => {
  let db: any, notes: any;

  beforeAll(async () => {
    await engine.createTable('notes', { id: 'id', body: 'text', doc: 'json' });
    db = engine.connect();
    notes = db.table('notes');
  });

  test('as a value', () =>
    fc.assert(
      fc.asyncProperty(anyText, async (body) => {
        const { id } = await notes.insert({ body, doc: { body } });
        const mine = notes.comment(body).search({ id }).select('body');
        for (const test of [
          { body },
          { body: [body, 'other'] },
          { body: { contains: body } },
          { 'doc->body': body },
          sql`body = ${body}`,
        ]) {
          expect(await mine.search(test).arrays()).toEqual([[body]]);
        }
        expect(
          await db
            .select('select body from notes where id = :id and body = :body', { id, body })
            .singleValue(),
        ).toBe(body);
        expect(await mine.delete()).toBe(1);
      }),
      runs(100),
    ));

  test('as the name of a column or an alias', () =>
    fc.assert(
      // MySQL takes no space at either end of a name, and a leading dash is a key of the condition syntax.
      fc.asyncProperty(
        text().map((name) => `c${name}c`),
        async (name) => {
          await engine.createTable('named', { id: 'id', [name]: 'integer' });
          const named = engine.connect({}, db.knex).table('named');
          await named.insert({ [name]: 1 });
          expect(await named.search({ [name]: 1 }).update({ [name]: sql`${sql.id(name)} + ${1}` })).toBe(1);
          expect(
            await named
              .tableAlias(name)
              .select(name, { [`${name}2`]: name })
              .orderBy(name)
              .all(),
          ).toEqual([{ [name]: 2, [`${name}2`]: 2 }]);
        },
      ),
      runs(40),
    ));

  test('as a name in a result that is large enough for generated code', async () => {
    await engine.createTable('many', { n: 'integer', none: 'boolean' });
    await db.table('many').insertMany(Array(300).fill({ n: 1 }));
    await fc.assert(
      fc.asyncProperty(
        text('${', '\u2028', '"];').map((name) => `c${name}c`),
        async (name) => {
          expect(
            (
              await db
                .table('many')
                .select({ [name]: 'n' }, 'none')
                .all()
            ).at(-1),
          ).toEqual({ [name]: 1, none: null });
        },
      ),
      runs(30),
    );
  });

  test('as a name that nothing has', async () => {
    await notes.insert({ body: 'kept' });
    await fc.assert(
      fc.asyncProperty(text('.', '\0', ' or 1=1', 'drop table notes'), async (name) => {
        const uses = [
          () => db.table(name).all(),
          () => notes.select(name).all(),
          () => notes.orderBy(name).all(),
          () => notes.search({ [name]: 1 }).delete(),
          () => notes.update({ [name]: 1 }),
        ];
        for (const use of uses) await expect((async () => use())()).rejects.toThrow(ChainsetError);
      }),
      runs(60),
    );
    expect(await notes.getColumn('body')).toEqual(['kept']);
  });
});

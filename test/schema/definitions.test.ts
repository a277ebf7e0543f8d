import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ResultSet, Row, Schema, UsageError, offline } from 'chainset';
import { RESERVED_NAMES } from '../../src/schema/reserved-names';

const open = (schema): any => offline('postgres', { schema });
const pagedOrder = (db, table) => /order by (.*) limit/.exec(db.table(table).page(1).selectSql().sql)?.[1];

describe('a Schema', () => {
  test('returns itself from each method', () => {
    const schema = new Schema();
    expect(schema.table('a')).toBe(schema);
    expect(schema.oneToMany('a.id', 'b.a_id')).toBe(schema);
    expect(schema.oneToOne('a.id', 'c.a_id')).toBe(schema);
    expect(schema.manyToMany('a.id', ['l.a_id', 'l.d_id'], 'd.id')).toBe(schema);
  });

  test('names the way forward after the child table, and the way back only when asked', () => {
    const db = open(
      new Schema().oneToMany('a.id', 'archive.b.a_id').oneToMany('a.id', 'c.a_id', ['written', 'owner']),
    );
    expect(db.table('a').b().selectSql().sql).toBe(
      'select "me".* from "archive"."b" as "me" where "me"."a_id" in (select "me"."id" from "a" as "me")',
    );
    expect(() => db.table('archive.b').related('a')).toThrow(/Define it in the schema/);
    expect(db.table('a').c).toBeUndefined();
    expect(db.table('a').written().owner().selectSql().sql).toMatch(/^select "me".\* from "a"/);
  });

  test('adds a second call for a table to the first', () => {
    class Things extends ResultSet {}
    const schema = new Schema()
      .table('things', { pk: ['id', 'day'], columns: { a: 'json' }, resultSetClass: Things })
      .table('things', { autoPk: 'id', columns: { b: 'json' }, version: 'v' })
      .table('things');
    const db = open(schema);
    expect(db.table('things')).toBeInstanceOf(Things);
    expect(pagedOrder(db, 'things')).toBe('"me"."id", "me"."day"');
    const { sql, bindings } = db.table('things').updateSql({ a: 'x', b: 'y' });
    expect(bindings).toEqual(['"x"', '"y"']);
    expect(sql).toContain('"v" = coalesce(');
  });

  test('is copied by each Database', () => {
    const schema = new Schema().table('a', { pk: 'id' });
    const [one, other] = [open(schema), open(schema)];
    expect(pagedOrder(one, 'a')).toBe('"me"."id"');
    one.schema.table('a', { pk: 'code' }).oneToMany('a.code', 'b.a_code');
    schema.oneToMany('a.id', 'c.a_id');
    expect(
      [one, other, open(schema)].map((db) => [
        pagedOrder(db, 'a'),
        'b' in db.table('a'),
        'c' in db.table('a'),
      ]),
    ).toEqual([
      ['"me"."code"', true, false],
      ['"me"."id"', false, false],
      ['"me"."id"', false, true],
    ]);
  });

  test.each<[(schema: any) => unknown, RegExp]>([
    [(schema) => schema.table(''), /table name/],
    [(schema) => schema.table('a', { primaryKey: 'id' }), /primaryKey/],
    [(schema) => schema.table('a', { pk: [] }), /at least one column/],
    [(schema) => schema.table('a', { pk: 1 }), /primary key/],
    [(schema) => schema.table('a', { pk: 'code', autoPk: 'id' }), /not part of its pk/],
    [(schema) => schema.table('a', { version: true }), /version column/],
    [(schema) => schema.table('a', { rowClass: {} }), /rowClass/],
    [(schema) => schema.table('a', { columns: { n: 'integer' } }), /Map the column a.n/],
    [(schema) => schema.table('a', { columns: { n: 'toString' } }), /Map the column a.n/],
    [(schema) => schema.table('a', { columns: { n: { encode: String } } }), /Map the column a.n/],
    [(schema) => schema.oneToMany('id', 'b.a_id'), /'table.column'/],
    [(schema) => schema.oneToMany('a.id'), /A key/],
    [(schema) => schema.oneToMany(['a.x', 'a.y'], 'b.x'), /same number of columns/],
    [(schema) => schema.oneToMany(['a.x', 'c.y'], ['b.x', 'b.y']), /one table/],
    [(schema) => schema.oneToOne('a.id', 'b.a_id', ['x', 'y', 'z']), /two names at most/],
    [(schema) => schema.oneToMany('a.id', 'b.x').oneToMany('a.id', 'b.y'), /"b" already/],
    [(schema) => schema.oneToMany('a.id', 'a.up', ['same', 'same']), /"same" already/],
    [(schema) => schema.manyToMany('a.id', 'l', 'b.id'), /both keys of the link table/],
    [(schema) => schema.manyToMany('a.id', ['l.a', 'm.b'], 'b.id'), /one table/],
    [(schema) => open(schema.table('a', { rowClass: Date })).table('a'), /must extend Row/],
    [(schema) => open(schema.table('a', { resultSetClass: Row })).table('a'), /must extend ResultSet/],
    [() => open({}), /takes a Schema/],
  ])('refuses bad definition %#', (define, message) => {
    expect(() => define(new Schema())).toThrow(message);
    expect(() => define(new Schema())).toThrow(UsageError);
  });

  test('takes a repeated definition, and keeps nothing of a refused one', () => {
    const schema = new Schema().oneToMany('a.id', 'b.x', 'owner').oneToMany('a.id', 'b.x', 'owner');
    expect(() => schema.oneToMany('a.id', 'b.y', ['others', 'owner'])).toThrow(UsageError);
    expect(() => open(schema).table('a').related('others')).toThrow(/It has: b\.$/);
  });
});

describe('the reserved names', () => {
  function membersOf({ prototype }): string[] {
    const members: string[] = [];
    for (let at = prototype; at !== Object.prototype; at = Object.getPrototypeOf(at))
      members.push(...Object.getOwnPropertyNames(at));
    return members;
  }

  // The list is fixed. A method that is added later stays off it, and is named here.
  const ADDED_LATER = [
    'hint',
    'onlyDeleted',
    'relatedRecursively',
    'restore',
    'selectRelated',
    'setLinks',
    'unscoped',
    'updateMany',
    'withDeleted',
  ];

  test('are the methods of Row and ResultSet, and `then`', () => {
    const methods = new Set([...membersOf(Row), ...membersOf(ResultSet), 'then']);
    expect([...RESERVED_NAMES, ...ADDED_LATER].sort()).toEqual([...methods].sort());
  });

  test('are all in the manual', () => {
    const manual = readFileSync(join(__dirname, '../../docs/schema.md'), 'utf8').split(
      '## Reserved names',
    )[1];
    expect(RESERVED_NAMES.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
  });
});

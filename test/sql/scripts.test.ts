import fc from 'fast-check';
import { ForeignKeyViolationError, UndefinedTableError, UsageError } from 'chainset';
import { syntax as mysql } from '../../src/engines/mysql/syntax';
import { syntax as postgres } from '../../src/engines/postgres/syntax';
import { syntax as sqlite } from '../../src/engines/sqlite/syntax';
import { ScriptReader, splitScript } from '../../src/sql/script';
import type { ScriptPiece } from '../../src/sql/script';
import { runs } from '../properties/model';
import { describeEngines } from '../support';

describe.each(Object.entries({ mysql, postgres, sqlite }))("a script in %s's syntax", (_, syntax) => {
  const parts = fc.constantFrom(
    ...[
      "insert into a values ('",
      "'",
      "''",
      '\\',
      '\\.',
      '\\g',
      '\\N',
      '"',
      '$$',
      '$a$',
      ';',
      ';;',
      '\n',
      '\r\n',
      ' ',
      'x',
    ],
    ...[
      '-- ',
      '/*',
      '*/',
      '#',
      'copy a from stdin;\n',
      '\n\\.\n',
      'delimiter ;;\n',
      'delimiter ;\n',
      'use a',
      '\\echo',
    ],
    ...[
      'source ',
      '.mode',
      'create trigger t begin ',
      'end',
      '/*M!999999\\- on */',
      "set sql_mode = 'NO_BACKSLASH_ESCAPES';",
    ],
  );

  /** Rows may come in any number of pieces. */
  const joined = (pieces: ScriptPiece[]) => ({
    statements: pieces.filter(({ rows }) => !rows),
    rows: pieces.map(({ rows, text }) => (rows ? text + (rows === 'last' ? '|' : '') : '')).join(''),
  });

  test('gives the same pieces wherever it is cut', () =>
    fc.assert(
      fc.property(
        fc.array(parts, { maxLength: 14, size: 'max' }),
        fc.integer({ min: 1, max: 9 }),
        (list, size) => {
          const script = list.join('');
          const reader = new ScriptReader(syntax);
          const pieces: ScriptPiece[] = [];
          let rest = '';
          for (let at = 0; at < script.length; at += size) {
            rest += script.slice(at, at + size);
            const read = reader.read(rest, false);
            pieces.push(...read.pieces);
            rest = rest.slice(read.used);
          }
          pieces.push(...reader.read(rest, true).pieces);
          expect(joined(pieces)).toEqual(joined(splitScript(script, syntax)));
        },
      ),
      runs(3000),
    ));
});

test('a semicolon ends a statement with no body under any delimiter', () => {
  const script = 'delimiter ;;\ndrop procedure p; create procedure p() begin select 1; end;;\nselect 2;;';
  expect(splitScript(script, mysql).map(({ text }) => text)).toEqual([
    'drop procedure p',
    'create procedure p() begin select 1; end',
    'select 2',
  ]);
});

describeEngines('db.script', (engine) => {
  let db: any;

  beforeEach(async () => {
    await engine.createTable('notes', { id: 'id', body: 'text', done: 'boolean' });
    db = engine.connect();
  });

  test("gives each statement's result", async () => {
    const script = `insert into notes (body, done) values ('a', true); -- nothing;
      update notes set body = 'b'; select body, done from notes; select id from notes where id = 0`;
    expect(await db.script(script, { results: true })).toEqual([
      { affected: 1, insertId: engine.pick({ postgres: undefined, default: 1 }), rows: [] },
      { affected: 1, insertId: undefined, rows: [] },
      { affected: 0, insertId: undefined, rows: [{ body: 'b', done: true }] },
      { affected: 0, insertId: undefined, rows: [] },
    ]);
    expect([await db.script('', { results: true }), await db.script('select 1')]).toEqual([[], undefined]);
    await expect(db.script('select 1', { results: 'yes' })).rejects.toThrow(UsageError);
  });

  test.each([
    engine.pick({ postgres: '\\c other', mysql: 'source other.sql', sqlite: '.read other.sql' }),
    "select 'cut",
    '/* select 1; select 2;',
  ])('with %s runs nothing', async (line) => {
    const failure = db.script(`drop table notes;\n${line}`);
    await expect(failure).rejects.toThrow(UsageError);
    await expect(failure).rejects.toThrow('line 2');
    expect(engine.queries).toEqual([]);
  });

  if (engine.name === 'postgres') {
    test("takes pg_dump's text", async () => {
      const dump = `\\restrict k\nSET client_encoding = 'LATIN1';\nset search_path = '';
        COPY public.notes (id, body) FROM stdin;\n1\té;\n2\t\\N\n\\.\n\\unrestrict k\n`;
      await db.script(dump);
      expect(await db.table('notes').orderBy('id').getColumn('body')).toEqual(['é;', null]);
    });
  }
});

describeEngines(
  'the pragmas of a script',
  (engine) => {
    let db: any;
    const pragma = (name: string) => db.select(`pragma ${name}`).singleValue();
    const counts = () => Promise.all(['parents', 'children'].map((table) => db.table(table).count()));

    beforeEach(async () => {
      db = engine.connect({}, 'sqlite::memory:');
      await db.script(`create table parents (id integer primary key);
        create table children (parent_id integer references parents on delete cascade);
        insert into parents values (1), (2); insert into children values (1), (2)`);
    });

    test.each([
      'pragma foreign_keys = off; begin; delete from parents; commit',
      'pragma foreign_keys = off; delete from parents',
      '/* quoted */ PRAGMA "foreign_keys"=OFF; delete from parents',
      'pragma [main].[foreign_keys] = 0; delete from parents',
      'create table other (n); PRAGMA main.foreign_keys(0); delete from parents; pragma foreign_keys = on',
    ])('%s holds for the script alone', async (script) => {
      await db.script(script);
      expect(await counts()).toEqual([0, 2]);
      await expect(db.table('children').insert({ parent_id: 9 })).rejects.toThrow(ForeignKeyViolationError);
    });

    test.each([
      'pragma foreign_keys = off; begin; delete from parents; delete from absent',
      'pragma foreign_keys = off; delete from parents; delete from absent; pragma foreign_keys = on',
      'delete from parents; pragma synchronous = off; pragma user_version = 3; delete from absent',
    ])('%s is undone whole', async (script) => {
      await expect(db.script(script)).rejects.toThrow(UndefinedTableError);
      expect([await counts(), await pragma('foreign_keys'), await pragma('user_version')]).toEqual([
        [2, 2],
        1,
        0,
      ]);
    });

    test('one between two writes holds for the second alone', async () => {
      await db.script('delete from parents where id = 1; pragma foreign_keys = off; delete from parents');
      expect([await counts(), await pragma('foreign_keys')]).toEqual([[0, 1], 1]);
    });

    test.each([
      'ignore_check_constraints',
      'query_only',
      'recursive_triggers',
      'legacy_alter_table',
      'writable_schema',
      'reverse_unordered_selects',
    ])('%s is given back', async (name) => {
      await db.script(`delete from children; pragma ${name} = on`);
      expect(await pragma(name)).toBe(0);
    });

    test('case_sensitive_like is given back', async () => {
      await db.script('pragma case_sensitive_like = on; delete from children');
      expect(await db.select("select 'a' like 'A'").singleValue()).toBe(1);
    });

    test('pragmas alone keep their effect', async () => {
      await db.script('pragma foreign_keys = off; pragma recursive_triggers = on');
      await db.script('pragma foreign_keys = on; delete from children');
      expect([await pragma('foreign_keys'), await pragma('recursive_triggers')]).toEqual([0, 1]);
    });

    test('no other task meets them', async () => {
      const loading = db.script('pragma foreign_keys = off; delete from children; select 1; select 2');
      await expect(db.table('children').insert({ parent_id: 9 })).rejects.toThrow(ForeignKeyViolationError);
      await loading;
    });
  },
  ['sqlite'],
);

import fc from 'fast-check';
import { syntax as mysql } from '../../src/engines/mysql/syntax';
import { syntax as postgres } from '../../src/engines/postgres/syntax';
import { syntax as sqlite } from '../../src/engines/sqlite/syntax';
import { splitAtMarks } from '../../src/sql/placeholders';
import { codeOnly } from '../../src/sql/scanner';
import { splitScript } from '../../src/sql/script';
import { runs } from '../properties/model';

const noise = fc
  .array(
    fc.constantFrom(
      '?',
      ':a',
      ';',
      "'",
      '"',
      '`',
      '\\',
      '--',
      '#',
      '/',
      '*',
      '$$',
      '[',
      '\n',
      ' ',
      'begin',
      'end',
      'x',
    ),
    { maxLength: 8 },
  )
  .map((parts) => parts.join(''));

const doubled = (quote: string) => (text: string) => quote + text.replaceAll(quote, quote + quote) + quote;
const escaped = (quote: string) => (text: string) =>
  quote + text.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`) + quote;
const line = (start: string) => (text: string) => `${start}${text.replaceAll('\n', ' ')}\n`;
const block = (text: string) => `/* ${text.replaceAll('/', '')} */`;

const ENGINES = [
  {
    name: 'sqlite',
    syntax: sqlite,
    hiders: [doubled("'"), doubled('"'), doubled('`'), (text: string) => `[${text}]`, line('--'), block],
  },
  {
    name: 'mysql',
    syntax: mysql,
    hiders: [escaped("'"), escaped('"'), doubled('`'), line('-- '), line('#'), block],
  },
  {
    name: 'postgres',
    syntax: postgres,
    hiders: [
      doubled("'"),
      doubled('"'),
      (text: string) => `E${escaped("'")(text)}`,
      (text: string) => `$q$${text} $q$`,
      line('--'),
      (text: string) => `/* ${block(text)} ? ; */`,
    ],
  },
];

describe.each(ENGINES)("$name's syntax", ({ syntax, hiders }) => {
  const hidden = fc.tuple(fc.constantFrom(...hiders), noise).map(([hide, text]) => hide(text));
  const stretch = fc
    .array(fc.oneof(hidden, fc.constantFrom('a::int', 'b[1]', '@v := 1', 'x$1', '- -1')), { maxLength: 4 })
    .map((parts) => ` ${parts.join(' ')} `);

  test('marks are found in code, and nowhere else', () =>
    fc.assert(
      fc.property(fc.array(stretch, { minLength: 1, maxLength: 5 }), (pieces) => {
        expect(splitAtMarks(pieces.join('?'), syntax, 'positional').pieces).toEqual(pieces);
        expect(splitAtMarks(pieces.join(':größe_1'), syntax, 'named')).toEqual({
          pieces,
          names: pieces.slice(1).map(() => 'größe_1'),
        });
      }),
      runs(500),
    ));

  test('a script splits into the statements that it was made of, with their lines', () =>
    fc.assert(
      fc.property(
        fc.array(
          fc.tuple(stretch, fc.boolean(), fc.constantFrom(';', ';\r\n', ';;\n-- c;\n', '; /* ; */\n\n')),
        ),
        (parts) => {
          let script = '\ufeff';
          const expected = parts.map(([body, isTrigger, end]) => {
            const text = isTrigger
              ? `create trigger t before insert on a begin select${body}, case 1 when 1 then 2 end; select 1; end`
              : `select${body}1`;
            const found = { text, line: script.split('\n').length };
            script += text + end;
            return found;
          });
          expect(splitScript(script, syntax)).toEqual(expected);
        },
      ),
      runs(500),
    ));

  test('any text is scanned to its end, and nothing is lost', () =>
    fc.assert(
      fc.property(noise, noise, (a, b) => {
        expect(codeOnly(a + b, syntax)).toHaveLength((a + b).length);
        expect(splitAtMarks(a + b, syntax, 'positional').pieces.join('?')).toBe(a + b);
        for (const { text } of splitScript(a + b, syntax)) expect(a + b).toContain(text);
      }),
      runs(500),
    ));

  // Anything worse than linear would not end here.
  test.each([
    "'",
    '/*',
    '$a',
    '$a$ ',
    '-',
    '\\',
    ';',
    'a',
    ' ',
    '[',
    ':',
    'create function f begin ',
    "select '';\n",
  ])('a megabyte of %j is scanned', (unit) => {
    const text = unit.repeat(Math.ceil(1_000_000 / unit.length));
    expect(codeOnly(text, syntax)).toHaveLength(text.length);
    expect(splitScript(text, syntax).every((statement) => statement.text !== '')).toBe(true);
  });
});

test.each([
  ['begin; select 1; end', sqlite, 3],
  ['create table event (begin int, end int); select 1', sqlite, 2],
  [
    'create trigger t after update of begin on a begin update b set end = new.begin; end; select 1',
    sqlite,
    2,
  ],
  [
    'create procedure p() l: begin if a then begin end; end if; case a when 1 then do 0; end case; end l; select 1',
    mysql,
    2,
  ],
  [
    'create trigger t before insert on a for each row if a then if b then set c = 1; end if; end if; select 1',
    mysql,
    2,
  ],
  ['create function if not exists f() returns int return if(1, 2, 3); select 1', mysql, 2],
  ['begin not atomic select 1; end; select 5--1; select 1', mysql, 3],
  [
    'DELIMITER $$\r\ncreate procedure p() begin select 1; end$$\nselect 2 $$\ndelimiter ;\nselect 3; select 4',
    mysql,
    4,
  ],
  ['/*!40101 set names utf8 */; /* nothing */;', mysql, 1],
  [
    'create function f() returns int begin atomic select case when true then 1 end; end; select 1',
    postgres,
    2,
  ],
  [
    'create rule r as on insert to a do (select 1; select 2); create trigger t before insert on a execute function f(); select 1',
    postgres,
    3,
  ],
])('%j', (script, syntax, count) => {
  expect(splitScript(script, syntax)).toHaveLength(count);
});

test("PostgreSQL's operators and slices are no marks", () => {
  expect(splitAtMarks('a ?| b and a ?& b and a @? b and ?||c', postgres, 'positional').pieces).toHaveLength(
    2,
  );
  expect(splitAtMarks('a[1:n] = :x::int', postgres, 'named').names).toEqual(['x']);
});

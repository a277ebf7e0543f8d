import { syntax as mysql } from '../../src/engines/mysql/syntax';
import { syntax as postgres } from '../../src/engines/postgres/syntax';
import { summarize, withoutStrings } from '../../src/otel/statement-text';

test.each([
  ['/* from list */ select "me".* from "shop"."books" as "me" for update skip locked', 'SELECT shop.books'],
  ['select * from books join authors on true where id in (select id from books)', 'SELECT books authors'],
  ["select extract(year from born_on), a is distinct from b, ' from x' from authors", 'SELECT authors'],
  ['select * from unnest($1) as k cross join lateral (select * from books) as b', 'SELECT books'],
  [
    'with recursive a (n) as (select 1 from tags), b as (select n from a) delete from books',
    'DELETE tags books',
  ],
  ['(select id from books) union (select id from tags)', 'SELECT books tags'],
  ['insert into "tags" ("name") values ($1) on conflict ("name") do update set "name" = $2', 'INSERT tags'],
  ['insert into tags (name) values (?) on duplicate key update name = name', 'INSERT tags'],
  ['update books set year = 1 from authors', 'UPDATE books authors'],
  ['copy "books" ("id") from stdin', 'COPY books'],
  ['release savepoint level_1', 'RELEASE'],
  ['revoke all on books from guest', 'REVOKE'],
  ['-- nothing', ''],
])('%s is summed up as "%s"', (text, expected) => {
  const { operation, tables } = summarize(text, postgres);
  expect([operation, ...tables].join(' ')).toBe(expected);
});

test("strings are masked by the engine's own rules, and names are kept", () => {
  expect(withoutStrings(`select "it's", E'a\\'b', $x$ ' $x$, 'cut sho`, postgres)).toBe(
    `select "it's", E?, ?, ?`,
  );
  expect(withoutStrings('select `a"b`, "x\\"y" # it\'s', mysql)).toBe('select `a"b`, ? # it\'s');
});

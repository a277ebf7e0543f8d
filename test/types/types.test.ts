/**
 * Compiles cases/ as a user's project would be: against the emitted declarations in node_modules, with
 * `declaration` on and no ambient types. So a type that users cannot name fails here too.
 */
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tsc, userProject } from './project';

/** Each mistake, and the word that its error must show. */
const MISTAKES = [
  ["db.table('boks')", 'boks'],
  ['books.search({ yaer: 1815 })', 'yaer'],
  ["books.select('titel')", 'titel'],
  ["books.orderBy('-yaer')", 'yaer'],
  ["books.update({ titel: 'Emma' })", 'titel'],
  ["books.innerJoin('autors', { author_id: 'id' })", 'autors'],
  ["books.innerJoin('authors', { writer_id: 'id' })", 'writer_id'],
  ["books.related('writer')", 'writer'],
  ['books.writer()', 'writer'],
  ["books.prefetch('author.novels')", 'novels'],
  ["db.schema.oneToMany('authors.id', 'books.writer_id')", 'writer_id'],
];

const project = userProject();
let errors: string[];

beforeAll(() => {
  cpSync(join(__dirname, 'cases'), project.folder, { recursive: true });
  const lines = [...MISTAKES.map(([code]) => code), "import { books, db } from './bookshop'"];
  writeFileSync(join(project.folder, 'mistakes.ts'), lines.join(';\n'));
  errors = tsc(project.folder);
}, 180_000);

test('the cases have the types and the errors that they expect', () => {
  expect(errors.filter((error) => !error.startsWith('mistakes.ts'))).toEqual([]);
});

test('the declarations, classes and helpers compile under the strictest options too', () => {
  expect(tsc(project.folder, '--project', 'tsconfig.strictest.json')).toEqual([]);
}, 180_000);

test.each(MISTAKES.map(([code, word], i) => ({ code, word, line: i + 1 })))(
  '$code is one short error',
  ({ word, line }) => {
    const found = errors.filter((error) => error.startsWith(`mistakes.ts(${line},`));
    expect(found).toEqual([expect.stringContaining(word)]);
    expect(found[0].length).toBeLessThan(500);
  },
);

/**
 * Compiles cases/ as a user's project would be: against the emitted declarations in node_modules, with
 * `declaration` on and no ambient types. So a type that users cannot name fails here too.
 */
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const ROOT = join(__dirname, '../..');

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

let project: string;
let errors: string[];

function tsc(cwd: string, ...args: string[]) {
  const command = [require.resolve('typescript/bin/tsc'), '--pretty', 'false', ...args];
  const { stdout, stderr } = spawnSync(process.execPath, command, { cwd, encoding: 'utf8' });
  return (stdout + stderr).split(/\n(?=\S)/).filter(Boolean);
}

beforeAll(() => {
  // Inside the checkout, so that the declarations find knex and @types/node.
  mkdirSync(join(ROOT, '.tmp'), { recursive: true });
  project = mkdtempSync(join(ROOT, '.tmp/types-'));
  const installed = join(project, 'node_modules/chainset');
  expect(tsc(ROOT, '--emitDeclarationOnly', '--noCheck', '--outDir', join(installed, 'dist'))).toEqual([]);
  cpSync(join(ROOT, 'package.json'), join(installed, 'package.json'));
  cpSync(join(__dirname, 'cases'), project, { recursive: true });
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  const lines = [...MISTAKES.map(([code]) => code), "import { books, db } from './bookshop'"];
  writeFileSync(join(project, 'mistakes.ts'), lines.join(';\n'));
  errors = tsc(project);
}, 180_000);

afterAll(() => rmSync(project, { recursive: true, force: true }));

test('the cases have the types and the errors that they expect', () => {
  expect(errors.filter((error) => !error.startsWith('mistakes.ts'))).toEqual([]);
});

test.each(MISTAKES.map(([code, word], i) => ({ code, word, line: i + 1 })))(
  '$code is one short error',
  ({ word, line }) => {
    const found = errors.filter((error) => error.startsWith(`mistakes.ts(${line},`));
    expect(found).toEqual([expect.stringContaining(word)]);
    expect(found[0].length).toBeLessThan(500);
  },
);

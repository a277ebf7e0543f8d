/** What the compiler says of a mistake, in a schema of 200 tables with 40 columns and a hub that all refer to. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compile, userProject } from './project';

const LONGEST = 200;

/** Each mistake, and the word that the first line of its error must show. */
const MISTAKES = [
  // Tables
  ["db.table('boks')", 'boks'],
  ["books.innerJoin('autors', { author_id: 'id' })", 'autors'],
  ["books.leftJoin(['autors', 'a'], { author_id: 'id' })", 'autors'],
  ["books.from('autors')", 'autors'],
  ["schema.table('boks')", 'boks'],
  // Columns
  ['books.search({ yaer: 1815 })', 'yaer'],
  ['books.search({ titel: "Emma" })', 'titel'],
  ["books.search({ '-or': [{ year: 1 }, { yaer: 2 }] })", 'yaer'],
  ['joined.search({ titel: "Emma" })', 'titel'],
  ['joined.having({ titel: "Emma" })', 'titel'],
  ["books.search({ year: { '>': { '-ident': 'yaer' } } })", 'yaer'],
  ["authors.has('books', { titel: 'Emma' })", 'titel'],
  ["books.select('titel')", 'titel'],
  ["joined.select('author.nmae')", 'nmae'],
  ["books.select({ name: 'titel' })", 'titel'],
  ["books.select({ n: fn.sum('yaer') })", 'yaer'],
  ["authors.selectRelated('books', { n: fn.sum('yaer') })", 'yaer'],
  ["books.orderBy('-yaer')", 'yaer'],
  ["books.orderBy({ column: 'yaer' })", 'yaer'],
  ["books.groupBy('yaer')", 'yaer'],
  ["books.distinct('yaer')", 'yaer'],
  ["books.getColumn('yaer')", 'yaer'],
  ["books.keyBy('yaer')", 'yaer'],
  ["books.sum('yaer')", 'yaer'],
  ["books.findBy({ titel: 'Emma' })", 'titel'],
  ["books.findOrInsert({ titel: 'Emma' })", 'titel'],
  ["books.update({ titel: 'Emma' })", 'titel'],
  ["books.insert({ author_id: 1, title: 'Emma', yaer: 1815 })", 'yaer'],
  ["books.insertMany([{ author_id: 1, title: 'Emma', yaer: 1815 }])", 'yaer'],
  ['books.updateMany([{ id: 1, yaer: 1815 }])', 'yaer'],
  ["books.upsert({ author_id: 1, title: 'Emma', yaer: 1815 }, { on: 'id' })", 'yaer'],
  ["books.upsert({ author_id: 1, title: 'Emma' }, { on: ['titel'] })", 'titel'],
  ["books.innerJoin('authors', { writer_id: 'id' })", 'writer_id'],
  ["books.innerJoin('authors', { author_id: 'key' })", 'key'],
  ['book.titel', 'titel'],
  ["book.update({ titel: 'Emma' })", 'titel'],
  ["schema.table('books', { autoPk: 'key' })", 'key'],
  ["schema.table('books', { pk: ['id', 'key'] })", 'key'],
  ["schema.table('books', { hidden: ['titel'] })", 'titel'],
  ["schema.table('books', { columns: { titel: 'string' } })", 'titel'],
  ["schema.oneToMany('authors.id', 'books.writer_id')", 'writer_id'],
  ["const condition: Condition<typeof schema, 'books'> = { yaer: 1815 }", 'yaer'],
  // Operators
  ['books.search({ year: { gt: 1815 } })', 'gt'],
  ["books.search({ title: { startWith: 'E' } })", 'startWith'],
  ['books.search({ added_at: { before: new Date() } })', 'before'],
  // Values
  ["books.search({ year: '1815' })", '"year"'],
  ["books.search({ genre: 'drama' })", 'drama'],
  ["books.search({ year: { '<': '1815' } })", '"year"'],
  ["books.search({ year: { in: ['1815'] } })", '"year"'],
  ["books.update({ year: '1815' })", '"year"'],
  ['books.insert({ author_id: 1, title: null })', '"title"'],
  ['books.find({ id: 1 })', 'id'],
  // Relationships
  ["authors.related('novels')", 'novels'],
  ["authors.has('novels')", 'novels'],
  ["authors.search({ '-has': { novels: {} } })", 'novels'],
  ["authors.joinRelated('novels')", 'novels'],
  ["authors.selectCount({ n: 'novels' })", 'novels'],
  ["authors.selectRelated('novels', {})", 'novels'],
  ["authors.relatedRecursively('novels')", 'novels'],
  ["authors.prefetch('novels')", 'novels'],
  ["books.prefetch('author.novels')", 'novels'],
  ['authors.prefetch({ novels: () => books })', 'novels'],
  ['authors.novels()', 'novels'],
  ['book.writer()', 'writer'],
  ["book.related('writer')", 'writer'],
  ["schema.relationship('books', 'others', 'author.novels')", 'novels'],
  // Options
  ['books.delete({ id: 1 })', 'id'],
];

function schemaSource(): string {
  const others = Array.from({ length: 198 }, (_, i) => `table_number_${i}`);
  const more = Array.from({ length: 35 }, (_, i) => `column_number_${i}: string | null`).join('; ');
  const calls = (table: string) =>
    `.table('${table}', { autoPk: 'id' }).oneToMany('authors.id', '${table}.author_id', 'author')`;
  return `
    import { connect, Schema, type Generated } from 'chainset';
    interface Tables {
      authors: { id: Generated<number>; name: string; mentor_id: number | null; ${more} };
      books: {
        id: Generated<number>; author_id: number; title: string; year: number | null;
        genre: Generated<'novel' | 'poetry'>; added_at: Generated<Date>; meta: { signed: boolean } | null; ${more}
      };
      ${others.map((table) => `${table}: { id: Generated<number>; author_id: number };`).join('\n')}
    }
    const half = new Schema<Tables>()${others.slice(0, 99).map(calls).join('')};
    export const schema = half${[...others.slice(99), 'books'].map(calls).join('')}
      .oneToMany('authors.id', 'authors.mentor_id', ['pupils', 'mentor']);
    export const earlier: typeof half = schema;
    // @ts-expect-error it lacks the later records
    export const later: typeof schema = half;
    export const db = connect('sqlite::memory:', { schema });
    export const authors = db.table('authors');
    export const books = db.table('books');
    export const joined = books.joinRelated('author').selectAlso('author.name');
    export const book = await books.one();`;
}

const project = userProject();
let errors: string[];

beforeAll(() => {
  const imports = `import { fn, type Condition } from 'chainset'; import { authors, book, books, db, joined, schema } from './schema'`;
  writeFileSync(join(project.folder, 'schema.ts'), schemaSource());
  writeFileSync(join(project.folder, 'app.ts'), [...MISTAKES.map(([code]) => code), imports].join(';\n'));
  errors = compile(project.folder, { skipLibCheck: true });
}, 180_000);

test('the schema compiles', () => {
  expect(errors.filter((error) => !error.startsWith('app.ts'))).toEqual([]);
});

test.each(MISTAKES.map(([code, word], i) => ({ code, word, line: i + 1 })))(
  '$code is one error, whose first line is short and names the mistake',
  ({ word, line }) => {
    const found = errors
      .filter((error) => error.startsWith(`app.ts(${line},`))
      .map((error) => error.split('\n')[0]);
    expect(found).toEqual([expect.stringContaining(word)]);
    expect(found[0].slice(0, LONGEST)).toBe(found[0]);
  },
);

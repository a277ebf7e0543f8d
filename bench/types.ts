/** Times the compiler on a large schema, against the built dist/, and fails if a type is wrong or `any`. */
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { version } from 'typescript';
import { markdownTable } from './harness/markdown';

const TABLES = 200;
const QUERIES = 100;
const CALLS_PER_CONST = 100;
const TARGET_SECONDS = 10;

const ROOT = join(__dirname, '..');

function times<T>(count: number, make: (i: number) => T): T[] {
  return Array.from({ length: count }, (_, i) => make(i));
}

/** Each table has two parents: the next table, and one further on. */
function table(i: number): string {
  return `t${i % TABLES}`;
}

function tablesSource(): string {
  const columns = (i: number): string =>
    `id: Generated<number>; parent_id: number; owner_id: number | null; name: string; price: string; ` +
    `active: Generated<boolean>; added_at: Generated<Date>; meta: { note: string } | null; only${i % TABLES}: number`;
  return `interface Tables {\n${times(TABLES, (i) => `  ${table(i)}: { ${columns(i)} };\n`).join('')}}`;
}

function schemaSource(): string {
  const calls = [
    ...times(TABLES, (i) => `.table('${table(i)}', { autoPk: 'id' })`),
    ...times(
      TABLES,
      (i) => `.oneToMany('${table(i + 1)}.id', '${table(i)}.parent_id', ['children', 'parent'])`,
    ),
    ...times(TABLES, (i) => `.oneToMany('${table(i + 7)}.id', '${table(i)}.owner_id', ['owned', 'owner'])`),
  ];
  const parts = times(calls.length / CALLS_PER_CONST, (i) => {
    const own = calls.slice(i * CALLS_PER_CONST, (i + 1) * CALLS_PER_CONST);
    return `const part${i + 1} = part${i}\n  ${own.join('\n  ')};`;
  });
  return ['const part0 = new Schema<Tables>();', ...parts, `const schema = part${parts.length};`].join('\n');
}

/** A query on the table `i`, and the exact type of its result. */
const KINDS: ((i: number) => [query: string, type: string])[] = [
  (i) => [
    `search({ only${i}: { '>': 1 }, '-or': [{ name: 'a' }, { active: true }] }).orderBy('-added_at').select('id', 'name').plain().one()`,
    '{ id: number; name: string }',
  ],
  (i) => [
    `has('children', { price: '1' }).parent().owner().getColumn('only${(i + 8) % TABLES}')`,
    'number[]',
  ],
  (i) => [
    `leftJoin('${table(i + 1)}', { parent_id: 'id' }).joinRelated('owner').select('owner.name', '${table(i + 1)}.price').plain().one()`,
    '{ name: string; price: string | null }',
  ],
  () => [
    `select('id').prefetch('owner.parent', { children: (rs) => rs.select('name').limit(3) }).plain().one().then((row) => row.children)`,
    '{ name: string }[]',
  ],
  (i) => [
    `insert({ parent_id: 1, name: 'a', price: '1', only${i}: 1 }).then((row) => row.parent()).then((row) => row?.only${i + 1})`,
    'number | undefined',
  ],
];

function querySource(n: number): string {
  const i = (n * TABLES) / QUERIES;
  const [query, type] = KINDS[n % KINDS.length](i);
  return `const result${n} = await db.table('${table(i)}').${query};\ntrue satisfies Same<typeof result${n}, ${type}>;`;
}

function program(): string {
  return [
    "import { connect, Schema, type Generated } from 'chainset';",
    'type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;',
    tablesSource(),
    schemaSource(),
    "const db = connect('sqlite::memory:', { schema });",
    ...times(QUERIES, querySource),
  ].join('\n');
}

/** The folder is inside the package, where `chainset` resolves to dist/. */
function check(folder: string): void {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: 'ES2022',
    module: 'node16',
    types: [],
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  writeFileSync(join(folder, 'large.mts'), program());
  const start = performance.now();
  const { status } = spawnSync(process.execPath, [require.resolve('typescript/bin/tsc'), '-p', folder], {
    stdio: 'inherit',
  });
  const seconds = (performance.now() - start) / 1000;
  const verdict = status !== 0 ? '**wrong types**' : seconds < TARGET_SECONDS ? 'met' : '**missed**';
  console.log(
    `## Type checking\n\n${TABLES} tables, ${2 * TABLES} relationships and ${QUERIES} queries, each with its exact type asserted. Target: under ${TARGET_SECONDS} s.\n`,
  );
  console.log(markdownTable([{ TypeScript: version, time: `${seconds.toFixed(1)} s`, target: verdict }]));
  if (status !== 0) process.exitCode = 1;
}

mkdirSync(join(ROOT, '.tmp'), { recursive: true });
const folder = mkdtempSync(join(ROOT, '.tmp/types-'));
try {
  check(folder);
} finally {
  rmSync(folder, { recursive: true, force: true });
}

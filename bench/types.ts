/** Times the compiler on a large schema, against the built dist/, and fails if a type is wrong or `any`. */
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { version } from 'typescript';
import { median } from './harness/figures';
import { markdownTable } from './harness/markdown';

const SIZES = [200, 1000];
const QUERIES = 100;
const RUNS = 3;
const CALLS_PER_CONST = 100;

const ROOT = join(__dirname, '..');

function times<T>(count: number, make: (i: number) => T): T[] {
  return Array.from({ length: count }, (_, i) => make(i));
}

/** Each table has two parents: the next table, and one further on. */
function table(i: number, tables: number): string {
  return `t${i % tables}`;
}

function tablesSource(tables: number): string {
  const columns = (i: number): string =>
    `id: Generated<number>; parent_id: number; owner_id: number | null; name: string; price: string; ` +
    `active: Generated<boolean>; added_at: Generated<Date>; meta: { note: string } | null; only${i % tables}: number`;
  return `interface Tables {\n${times(tables, (i) => `  ${table(i, tables)}: { ${columns(i)} };\n`).join('')}}`;
}

function schemaSource(tables: number): string {
  const calls = [
    ...times(tables, (i) => `.table('${table(i, tables)}', { autoPk: 'id' })`),
    ...times(
      tables,
      (i) =>
        `.oneToMany('${table(i + 1, tables)}.id', '${table(i, tables)}.parent_id', ['children', 'parent'])`,
    ),
    ...times(
      tables,
      (i) => `.oneToMany('${table(i + 7, tables)}.id', '${table(i, tables)}.owner_id', ['owned', 'owner'])`,
    ),
  ];
  const parts = times(calls.length / CALLS_PER_CONST, (i) => {
    const own = calls.slice(i * CALLS_PER_CONST, (i + 1) * CALLS_PER_CONST);
    return `const part${i + 1} = part${i}\n  ${own.join('\n  ')};`;
  });
  return ['const part0 = new Schema<Tables>();', ...parts, `const schema = part${parts.length};`].join('\n');
}

/** A query on the table `i`, and the exact type of its result. */
const KINDS: ((i: number, tables: number) => [query: string, type: string])[] = [
  (i) => [
    `search({ only${i}: { '>': 1 }, '-or': [{ name: 'a' }, { active: true }] }).orderBy('-added_at').select('id', 'name').plain().one()`,
    '{ id: number; name: string }',
  ],
  (i, tables) => [
    `has('children', { price: '1' }).parent().owner().getColumn('only${(i + 8) % tables}')`,
    'number[]',
  ],
  (i, tables) => [
    `leftJoin('${table(i + 1, tables)}', { parent_id: 'id' }).joinRelated('owner').select('owner.name', '${table(i + 1, tables)}.price').plain().one()`,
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

function querySource(n: number, tables: number): string {
  const i = (n * tables) / QUERIES;
  const [query, type] = KINDS[n % KINDS.length](i, tables);
  return `const result${n} = await db.table('${table(i, tables)}').${query};\ntrue satisfies Same<typeof result${n}, ${type}>;`;
}

function program(tables: number): string {
  return [
    "import { connect, Schema, type Generated } from 'chainset';",
    'type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;',
    tablesSource(tables),
    schemaSource(tables),
    "const db = connect('sqlite::memory:', { schema });",
    ...times(QUERIES, (n) => querySource(n, tables)),
  ].join('\n');
}

/** The folder is inside the package, where `chainset` resolves to dist/. */
function check(folder: string, tables: number): Record<string, string> {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: 'ES2022',
    module: 'node16',
    types: [],
    extendedDiagnostics: true,
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  writeFileSync(join(folder, 'large.mts'), program(tables));
  const command = [require.resolve('typescript/bin/tsc'), '-p', folder];
  const runs = times(RUNS, () => {
    const start = performance.now();
    const { status, stdout } = spawnSync(process.execPath, command, { encoding: 'utf8' });
    if (status !== 0) throw new Error(`The types are wrong:\n${stdout}`);
    return { stdout, seconds: (performance.now() - start) / 1000 };
  });
  const count = (number: number): string => number.toLocaleString('en-US');
  return {
    tables: count(tables),
    relationships: count(2 * tables),
    time: `${median(runs.map(({ seconds }) => seconds)).toFixed(1)} s`,
    instantiations: count(Number(/^Instantiations: +(\d+)/m.exec(runs[0].stdout)?.[1])),
  };
}

mkdirSync(join(ROOT, '.tmp'), { recursive: true });
const folder = mkdtempSync(join(ROOT, '.tmp/types-'));
try {
  const rows = SIZES.map((tables) => check(folder, tables));
  console.log(
    `## Type checking\n\nThe median of ${RUNS} runs of TypeScript ${version} over a schema in the form that \`generate\` writes, and ${QUERIES} queries, each with its exact type asserted.\n`,
  );
  console.log(markdownTable(rows));
} finally {
  rmSync(folder, { recursive: true, force: true });
}

import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { EngineName } from '../support';
import { isAvailable } from '../support/engines';
import { PackedProject, ROOT } from '../support/packed';
import { publicSurface, reportOf } from './api-report';
import type { Export } from './api-report';
import { followGuide } from './follow-guide';
import { EXAMPLES, PAGES } from './manual';
import { runExamples } from './run-examples';

jest.setTimeout(300_000);

let project: PackedProject;
let surface: Export[];
const tool = (name: string) => join(ROOT, 'node_modules/.bin', name);

beforeAll(() => {
  project = new PackedProject();
  surface = publicSurface(project.installed);
});

afterAll(() => project.remove());

describe('with no driver installed', () => {
  test('offline works, and connect says what to install', () => {
    const script = `
      const { connect, offline } = require('chainset');
      for (const dialect of ['postgres', 'mysql', 'sqlite']) {
        offline(dialect).table('books').selectSql();
        try { connect(dialect + '://localhost/shop'); } catch (error) { console.log(error.name, error.message.split('Run: ')[1]); }
      }`;
    expect(project.node('--input-type=commonjs', '-e', script).trim().split('\n')).toEqual(
      ['pg', 'mysql2', 'better-sqlite3'].map((driver) => `UsageError npm install ${driver}`),
    );
  });

  test('import and require give the same exports', () => {
    const script = `
      import { createRequire } from 'node:module';
      for (const name of ['chainset', 'chainset/web', 'chainset/format']) {
        const [imported, required] = [await import(name), createRequire(process.cwd() + '/')(name)];
        console.log(Object.keys(required).length > 0 && Object.keys(required).every((key) => imported[key] === required[key]));
      }`;
    expect(project.node('--input-type=module', '-e', script)).toBe('true\ntrue\ntrue\n');
  });

  test('the core loads none of the libraries of the exports and the command', () => {
    const loaded = project.node(
      '--input-type=commonjs',
      '-p',
      "require('chainset'); Object.keys(require.cache).join()",
    );
    const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
    const ours = Object.keys(dependencies).filter((name) => loaded.includes(`/node_modules/${name}/`));
    expect(ours).toEqual(['knex']);
  });

  test('a program loads only the chunks that it uses, and they meet the core that it has', () => {
    const script = `
      const { offline, sql, UsageError } = require('chainset');
      const books = offline('mysql').table('books');
      books.selectSql();
      console.log(Object.keys(require.cache).flatMap((file) => /chunks.(?!chunk-)([a-z-]+)-\\w+\\.js$/.exec(file)?.[1] ?? []).join());
      for (const file of Object.keys(require.cache)) delete require.cache[file];
      console.log(books.updateSql({ n: sql\`n + \${1}\` }).sql);
      try { books.updateSql({}); } catch (error) { console.log(error.constructor === UsageError); }`;
    expect(project.node('--input-type=commonjs', '-e', script).trim().split('\n')).toEqual([
      'mysql',
      expect.stringMatching(/^update .* = \(?n \+ \?/),
      'true',
    ]);
  });

  test('what is loaded late exports only functions, as their stand-ins take for granted', () => {
    const script = `
      const folder = require('node:path').join(require.resolve('chainset'), '../chunks/');
      const chunks = {};
      const load = (name) => (chunks[name] ??= require(folder + name)(load));
      const late = require('node:fs').readdirSync(folder).filter((name) => !name.startsWith('chunk-'));
      const kinds = late.flatMap((name) => Object.values(load(name))).map((value) => typeof value === 'function' && !/^class\\b/.test(value));
      console.log(late.length, [...new Set(kinds)].join());`;
    expect(project.node('--input-type=commonjs', '-e', script)).toBe('8 true\n');
  });

  test('publint and attw find nothing', () => {
    expect(project.run(tool('publint'), ['run', project.tarball, '--strict'])).toContain('All good');
    expect(project.run(tool('attw'), [project.tarball, '--no-definitely-typed'])).toContain(
      'No problems found',
    );
  });
});

describe('the public surface', () => {
  test('is that of the report', () => {
    const file = join(__dirname, 'api-report.txt');
    if (process.env.UPDATE_API_REPORT) writeFileSync(file, reportOf(surface));
    expect(reportOf(surface)).toBe(readFileSync(file, 'utf8'));
  });

  test('has no any', () => {
    expect(reportOf(surface)).not.toMatch(/\bany\b/);
  });

  test('can be looked up in the docs', () => {
    const code = PAGES.filter(({ path }) => path.startsWith('docs/')).flatMap(
      ({ text }) => text.match(/```.*?```|``.*?``|`.*?`/gs) ?? [],
    );
    const words = new Set(code.join(' ').match(/\w+/g));
    expect(
      surface.flatMap(({ name, members }) => [name, ...members]).filter((name) => !words.has(name)),
    ).toEqual([]);
  });
});

describe('with the drivers', () => {
  beforeAll(() =>
    project.add(
      ...new Set(['better-sqlite3', 'pg', 'mysql2', ...EXAMPLES.flatMap(({ packages }) => packages)]),
    ),
  );

  test("the README's example runs as it is, as ESM and as CommonJS", () => {
    const [imports, ...body] = EXAMPLES[0].code.split('\n');
    project.write('readme.mts', EXAMPLES[0].code);
    project.write('readme.cts', `${imports}\nvoid (async () => {${body.join('\n')}})();`);
    project.tsc('readme.mts', 'readme.cts');
    expect([project.node('readme.mjs'), project.node('readme.cjs')]).toEqual(
      Array(2).fill('Emma by Jane Austen\n'),
    );
  });

  test('a process that forbids code from strings reads the same rows', () => {
    const script = `
      const db = require('chainset').connect('sqlite::memory:');
      db.select('with recursive n (i) as (select 1 union all select i + 1 from n where i < 500) select i from n')
        .all().then((rows) => console.log(rows.at(-1))).finally(() => db.close());`;
    expect(
      project.node('--disallow-code-generation-from-strings', '--input-type=commonjs', '-e', script),
    ).toBe('{ i: 500 }\n');
  });

  test('the tour shows SQL and rows', () => {
    for (const path of ['examples/tour.ts', 'fixtures'])
      cpSync(join(ROOT, path), join(project.folder, 'tour', path), { recursive: true });
    project.write('tour/package.json', '{}');
    expect(project.run(tool('tsx'), ['tour/examples/tour.ts'])).toMatch(
      /return books\.find\(1\);\s+sql> select .* from `books` as `me`[^]*Emma.*19\.00/,
    );
  });

  test('the guide works as it is written', () => followGuide(project));

  test('every example in the docs compiles and runs', async () => {
    const examples = EXAMPLES.filter(({ engine }) => isAvailable(engine as EngineName));
    const names = surface.filter(({ entryPoint }) => entryPoint === 'chainset').map(({ name }) => name);
    expect(await runExamples(project, examples, names)).toEqual({});
  });
});

test('every link to a heading finds it', () => {
  const anchorOf = (heading: string) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const anchors = PAGES.flatMap(({ path, text }) =>
    Array.from(text.matchAll(/^#+ (.*)/gm), ([, heading]) => `${path}#${anchorOf(heading)}`),
  );
  const links = PAGES.flatMap(({ path, text }) =>
    Array.from(text.matchAll(/\]\(([\w./-]*)(#[^)]+)\)/g), ([, target, anchor]) => ({
      from: path,
      to: (target ? join(dirname(path), target) : path) + anchor,
    })),
  );
  expect(links.filter(({ to }) => !anchors.includes(to))).toEqual([]);
});

test('every link in the docs leads somewhere', () => {
  const links = PAGES.flatMap(({ path, text }) =>
    Array.from(text.matchAll(/\]\((?!https?:|#)([^)#]+)/g), ([, target]) => join(dirname(path), target)),
  );
  expect(links.filter((link) => !existsSync(join(ROOT, link)))).toEqual([]);
});

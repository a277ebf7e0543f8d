/** node build.js [FOLDER]: bundles each entry point, since loading the modules one by one takes 50 ms. */
const { execFileSync } = require('node:child_process');
const { chmodSync, mkdirSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { basename, dirname, join, relative, resolve } = require('node:path');
const { build, transformSync } = require('esbuild');

const outdir = resolve(process.argv[2] ?? join(__dirname, 'dist'));
const source = (path) => join(__dirname, 'src', path);

/** The other entry points take the classes from the core, so that `instanceof` holds across them. */
const sharedCore = {
  name: 'shared core',
  setup({ onResolve }) {
    onResolve({ filter: /\/(index|errors)$/ }, ({ path, resolveDir }) =>
      [source('index'), source('errors')].includes(resolve(resolveDir, path))
        ? { path: '../index.js', external: true }
        : undefined,
    );
  },
};

/**
 * Modules of the core that are loaded, with all that only they import, when one of their exports is first called. To parse
 * everything would double the time that Chainset takes to load. They may export nothing but functions.
 */
const LAZY = [
  'engines/postgres/index.ts',
  'engines/mysql/index.ts',
  'engines/sqlite/index.ts',
  'writing/index.ts',
  'compile/writes.ts',
  'relations/index.ts',
  'paging/index.ts',
  'hand-written/index.ts',
].map(source);

async function standInFor(file) {
  const { metafile } = await build({ entryPoints: [file], format: 'esm', metafile: true, write: false });
  const [{ exports }] = Object.values(metafile.outputs);
  const functions = exports.map((name) => `export const ${name} = (...args) => real().${name}(...args);`);
  return `let loaded; const real = () => (loaded ??= import(${JSON.stringify(file)}));\n${functions.join('\n')}`;
}

/** esbuild splits only ES modules, and only at `import()`. `chunkAsScript` makes a `require` of each again. */
const lazyModules = {
  name: 'lazy modules',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^\./ }, ({ path, resolveDir }) => {
      const file = LAZY.find((lazy) => lazy.replace(/([\\/]index)?\.ts$/, '') === resolve(resolveDir, path));
      return file && { path: relative(__dirname, file), namespace: 'lazy' };
    });
    onLoad({ filter: /./, namespace: 'lazy' }, async ({ path }) => ({
      contents: await standInFor(join(__dirname, path)),
      resolveDir: __dirname,
    }));
    onLoad({ filter: /\.ts$/ }, ({ path }) => {
      // In an ES module, esbuild would hide a `require` from the bundler of a program.
      const text = readFileSync(path, 'utf8').replaceAll("require('node:", "import('node:");
      // With this import, all of the core that is not lazy stays in one chunk.
      const core = LAZY.includes(path) ? `\nimport ${JSON.stringify(source('index.ts'))};` : '';
      return { contents: text + core, loader: 'ts' };
    });
  },
};

/** It keeps each chunk, so that one which is loaded late meets the same core even if `require` has forgotten that. */
const LOADER = `const chunks = new Map();
const loadChunk = (name, read) => chunks.get(name) ?? chunks.set(name, read()(loadChunk)).get(name);`;

function requiring(path) {
  const call = `require("${path}")`;
  return path.startsWith('.') ? `loadChunk("${basename(path)}", () => ${call})` : call;
}

/** esbuild's own conversion would put a getter into every call between chunks. */
function chunkAsScript(text) {
  const body = text
    .replace(/^import (?:(\{[^}]*\}|\w+) from )?"(.+)";$/gm, (_, names, path) =>
      names ? `const ${names.replaceAll(' as ', ': ')} = ${requiring(path)};` : `${requiring(path)};`,
    )
    .replace(/\bimport\("(.+?)"\)/g, (_, path) => requiring(path))
    .replace(/^export (\{[^}]*\});$/m, (_, names) => `return ${names.replace(/(\S+) as (\w+)/g, '$2: $1')};`);
  // The brackets tell V8 to compile the function at once, which saves a pass over it.
  return `"use strict";\nmodule.exports = (function (loadChunk) {\n${body}});\n`;
}

function entryAsScript(text) {
  return transformSync(text, {
    format: 'cjs',
    platform: 'node',
    banner: `"use strict";\n${LOADER}`,
  }).code.replace(/require\("(\.\/chunks\/.+?)"\)/g, (_, path) => requiring(path));
}

/** Node reads ASCII faster, and esbuild leaves comments and regular expressions as they are. */
function escapeBeyondAscii(text) {
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(/[\u0080-\uffff]/g, escape);
}

async function buildCore(options) {
  const { outputFiles } = await build({
    ...options,
    entryPoints: [source('index.ts')],
    format: 'esm',
    splitting: true,
    chunkNames: 'chunks/[name]-[hash]',
    plugins: [lazyModules],
    write: false,
  });
  for (const { path, text } of outputFiles) {
    mkdirSync(dirname(path), { recursive: true });
    const asScript = path === join(outdir, 'index.js') ? entryAsScript : chunkAsScript;
    writeFileSync(path, escapeBeyondAscii(asScript(text)));
  }
}

async function main() {
  const options = {
    absWorkingDir: __dirname,
    outdir,
    outbase: source(''),
    bundle: true,
    packages: 'external',
    platform: 'node',
    target: 'node20',
  };
  rmSync(outdir, { recursive: true, force: true });
  // `npm run typecheck` does the checking.
  execFileSync(
    process.execPath,
    [require.resolve('typescript/bin/tsc'), '--project', __dirname, '--noCheck', '--outDir', outdir],
    { stdio: 'inherit' },
  );
  await buildCore(options);
  await build({
    ...options,
    entryPoints: ['web/index.ts', 'format/index.ts', 'otel/index.ts', 'cli/main.ts'].map(source),
    plugins: [sharedCore],
  });
  chmodSync(join(outdir, 'cli/main.js'), 0o755);
}

main();

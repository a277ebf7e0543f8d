/** node build.js [FOLDER]: one file for each entry point, since loading the modules one by one takes 50 ms. */
const { execFileSync } = require('node:child_process');
const { chmodSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { join, resolve } = require('node:path');
const { build } = require('esbuild');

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

/** Node reads ASCII faster, and esbuild leaves comments and regular expressions as they are. */
function escapeBeyondAscii(file) {
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  writeFileSync(file, readFileSync(file, 'utf8').replace(/[\u0080-\uffff]/g, escape));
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
  await build({ ...options, entryPoints: [source('index.ts')] });
  await build({
    ...options,
    entryPoints: ['web/index.ts', 'format/index.ts', 'otel/index.ts', 'cli/main.ts'].map(source),
    plugins: [sharedCore],
  });
  escapeBeyondAscii(join(outdir, 'index.js'));
  chmodSync(join(outdir, 'cli/main.js'), 0o755);
}

main();

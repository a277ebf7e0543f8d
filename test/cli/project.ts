import { spawn, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const ROOT = join(__dirname, '../..');
const TSC = require.resolve('typescript/bin/tsc');

interface RunOptions {
  input?: string | Buffer;
  env?: Record<string, string>;
}

/** A user's folder with the package installed, fresh from src/. Call it at the top of a test file. */
export function useProject() {
  let folder: string;
  const path = (name: string) => join(folder, name);
  const command = () => path('node_modules/chainset/dist/cli/main.js');
  // A database of the developer's own must never be reached.
  const clean = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/DATABASE_URL$/.test(name)),
  );

  function node(args: string[], { input, env }: RunOptions = {}) {
    const options = { cwd: folder, input, env: { ...clean, ...env }, maxBuffer: 2 ** 28, timeout: 170_000 };
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { ...options, encoding: 'utf8' });
    return { status, stdout, stderr };
  }

  beforeAll(() => {
    // Inside the checkout, so that the dependencies are found.
    mkdirSync(join(ROOT, '.tmp'), { recursive: true });
    folder = mkdtempSync(join(ROOT, '.tmp/cli-'));
    const built = node([join(ROOT, 'build.js'), path('node_modules/chainset/dist')]);
    expect(built).toMatchObject({ status: 0, stdout: '' });
    cpSync(join(ROOT, 'package.json'), path('node_modules/chainset/package.json'));
    writeFileSync(path('package.json'), '{ "type": "module" }');
  }, 180_000);

  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  return {
    path,
    node,
    command,
    write: (name: string, content: string | Buffer) => writeFileSync(path(name), content),
    read: (name: string) => readFileSync(path(name), 'utf8'),
    run: (args: string[], options?: RunOptions) => node([command(), ...args], options),
    start: (args: string[]) => spawn(process.execPath, [command(), ...args], { cwd: folder, env: clean }),
    /** Compiles a file and what it imports, as strictly as a user might, and gives the errors. */
    compile(name: string) {
      const strict = { strict: true, noUnusedLocals: true, verbatimModuleSyntax: true, declaration: true };
      const compilerOptions = {
        ...strict,
        target: 'es2022',
        module: 'node16',
        skipLibCheck: true,
        types: [],
      };
      writeFileSync(path('tsconfig.json'), JSON.stringify({ compilerOptions, files: [name] }));
      const { stdout, stderr } = node([TSC, '--pretty', 'false']);
      return stdout + stderr;
    },
  };
}

/** What a run gives that worked and printed `stdout`. */
export function success(stdout: unknown = '') {
  return { status: 0, stdout, stderr: '' };
}

/** What a run gives that failed with one line about `topic`. */
export function failure(topic: string, status = 1) {
  return { status, stdout: '', stderr: expect.stringMatching(new RegExp(`^chainset: .*${topic}.*\n$`)) };
}

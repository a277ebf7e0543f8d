/** A user's project, with Chainset's declarations in its node_modules. */
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const ROOT = join(__dirname, '../..');

/** Runs the compiler, and gives its errors. */
export function tsc(cwd: string, ...args: string[]): string[] {
  const command = [require.resolve('typescript/bin/tsc'), '--pretty', 'false', ...args];
  const { stdout, stderr } = spawnSync(process.execPath, command, { cwd, encoding: 'utf8' });
  return (stdout + stderr).split(/\n(?=\S)/).filter(Boolean);
}

/** Makes the project before a file's tests, and removes it after them. */
export function userProject(): { folder: string } {
  const project = { folder: '' };
  beforeAll(() => {
    // Inside the checkout, so that the declarations find knex and @types/node.
    mkdirSync(join(ROOT, '.tmp'), { recursive: true });
    project.folder = mkdtempSync(join(ROOT, '.tmp/types-'));
    const installed = join(project.folder, 'node_modules/chainset');
    expect(tsc(ROOT, '--emitDeclarationOnly', '--noCheck', '--outDir', join(installed, 'dist'))).toEqual([]);
    cpSync(join(ROOT, 'package.json'), join(installed, 'package.json'));
    writeFileSync(join(project.folder, 'package.json'), '{ "type": "module" }');
  }, 180_000);
  afterAll(() => rmSync(project.folder, { recursive: true, force: true }));
  return project;
}

/** Checks the files of a folder strictly, and gives the errors. */
export function compile(folder: string, options: object): string[] {
  const strictly = {
    strict: true,
    target: 'ES2022',
    types: [],
    module: 'ESNext',
    moduleResolution: 'bundler',
  };
  const compilerOptions = { ...strictly, noEmit: true, ...options };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, include: ['*.ts'] }));
  return tsc(folder);
}

/** Packs the package as a release would, and installs it in a project outside the checkout, with no network. */
import { spawnSync } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  readdirSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export const ROOT = join(__dirname, '../..');

function dependenciesOf(folder: string): string[] {
  return Object.keys(JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).dependencies);
}

export class PackedProject {
  readonly #temporary = realpathSync(mkdtempSync(join(tmpdir(), 'chainset-')));
  readonly folder = join(this.#temporary, 'project');
  readonly installed = join(this.folder, 'node_modules/chainset');
  readonly tarball: string;

  constructor() {
    // A copy, so that packing leaves the checkout's dist/ alone.
    const copy = join(this.#temporary, 'copy');
    for (const name of ['src', 'package.json', 'tsconfig.json', 'build.js', 'README.md', 'LICENSE'])
      cpSync(join(ROOT, name), join(copy, name), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
    mkdirSync(this.installed, { recursive: true });
    this.run('npm', ['pack', '--pack-destination', this.#temporary], copy);
    this.tarball = join(
      this.#temporary,
      readdirSync(this.#temporary).find((name) => name.endsWith('.tgz'))!,
    );
    this.run('tar', ['-xzf', this.tarball, '--strip-components=1'], this.installed);
    // Through a link, knex would find the checkout's drivers.
    const knex = join(ROOT, 'node_modules/knex');
    cpSync(knex, join(this.folder, 'node_modules/knex'), { recursive: true });
    this.add(
      ...new Set(
        [...dependenciesOf(ROOT), ...dependenciesOf(knex), '@types/node'].filter((name) => name !== 'knex'),
      ),
    );
    this.write('package.json', '{ "type": "module" }');
  }

  add(...packages: string[]): void {
    for (const name of packages) {
      const link = join(this.folder, 'node_modules', name);
      mkdirSync(dirname(link), { recursive: true });
      symlinkSync(join(ROOT, 'node_modules', name), link);
    }
  }

  write(name: string, text: string): void {
    writeFileSync(join(this.folder, name), text);
  }

  /** Gives the output, or throws it. */
  run(program: string, args: string[], cwd = this.folder): string {
    const { status, stdout, stderr } = spawnSync(program, args, {
      cwd,
      encoding: 'utf8',
      timeout: 240_000,
      maxBuffer: 2 ** 26,
    });
    if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed:\n${stdout}${stderr}`);
    return stdout;
  }

  node(...args: string[]): string {
    return this.run(process.execPath, args);
  }

  /** Compiles under `strict`, and writes the JavaScript beside the files. */
  tsc(...args: string[]): string {
    const options = [
      '--strict',
      '--target',
      'es2022',
      '--module',
      'nodenext',
      '--types',
      'node',
      '--pretty',
      'false',
    ];
    return this.node(require.resolve('typescript/bin/tsc'), ...options, ...args);
  }

  remove(): void {
    rmSync(this.#temporary, { recursive: true, force: true });
  }
}

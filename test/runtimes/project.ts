/** A project outside the checkout, with the packed package and the newest runtimes from npm. */
import { execFile, spawn } from 'node:child_process';
import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { PackedProject } from '../support/packed';
import { freePort } from '../support/servers/server';

const DRIVERS = ['pg', 'mysql2', 'better-sqlite3'];
const START_TIMEOUT_MS = 60_000;

/** No telemetry, and no look-out for updates. */
const QUIET = {
  DO_NOT_TRACK: '1',
  DENO_NO_UPDATE_CHECK: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  NEXT_IGNORE_INCORRECT_LOCKFILE: '1',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
};

async function isListening(port: number): Promise<boolean> {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(() => true)
    .catch(() => false)
    .finally(() => socket.destroy());
}

export class RuntimeProject {
  readonly folder: string;
  readonly #servers: ChildProcess[] = [];

  /** A folder that is given is kept, which saves the next run most of the installing. */
  constructor(private readonly keptFolder: string | undefined) {
    this.folder = keptFolder ?? mkdtempSync(join(tmpdir(), 'chainset-runtimes-'));
    mkdirSync(this.folder, { recursive: true });
  }

  async install(packages: string[]): Promise<void> {
    cpSync(join(__dirname, 'project'), this.folder, { recursive: true });
    writeFileSync(join(this.folder, 'package.json'), '{ "private": true }');
    const packed = new PackedProject();
    try {
      const newest = ['node', ...DRIVERS, ...packages].map((name) => `${name}@latest`);
      await this.run('npm', 'install', packed.tarball, ...newest);
    } finally {
      packed.remove();
    }
  }

  versionOf(name: string): string {
    return JSON.parse(readFileSync(join(this.folder, 'node_modules', name, 'package.json'), 'utf8')).version;
  }

  /** Runs a program to its end, and gives its output. */
  async run(program: string, ...args: string[]): Promise<string> {
    return (await promisify(execFile)(program, args, { ...this.#options, timeout: 600_000 })).stdout;
  }

  /** Starts a server on a free loopback port, and gives the port. */
  async serve(command: (port: number) => string[]): Promise<number> {
    const port = await freePort();
    const [program, ...args] = command(port);
    const server = spawn(program, args, { ...this.#options, stdio: ['ignore', 'ignore', 'inherit'] });
    await once(server, 'spawn');
    this.#servers.push(server);
    for (const deadline = Date.now() + START_TIMEOUT_MS; !(await isListening(port)); await sleep(100)) {
      if (server.exitCode !== null || Date.now() > deadline) throw new Error(`${program} did not start.`);
    }
    return port;
  }

  async stopServers(): Promise<void> {
    for (const server of this.#servers.splice(0)) if (server.kill('SIGKILL')) await once(server, 'exit');
  }

  remove(): void {
    if (!this.keptFolder) rmSync(this.folder, { recursive: true, force: true });
  }

  get #options(): { cwd: string; env: NodeJS.ProcessEnv } {
    const PATH = join(this.folder, 'node_modules/.bin') + delimiter + process.env.PATH;
    return { cwd: this.folder, env: { ...process.env, ...QUIET, PATH } };
  }
}

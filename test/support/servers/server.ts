import { execFile, execFileSync, spawn } from 'node:child_process';
import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

const START_TIMEOUT_MS = 60_000;

export async function freePort(): Promise<number> {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), 'close');
  return port;
}

/** The servers refuse to run as root. */
export function unprivilegedUser(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string): number => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** A child process on a free loopback port, with a temporary folder of its own. */
export abstract class Server {
  /** Whether its absence is a skip even under CI=true. */
  static readonly optional: boolean = false;
  readonly #user = unprivilegedUser();
  // Root's own temporary folder may be closed to other users.
  protected readonly folder = mkdtempSync(join(this.#user ? '/tmp' : tmpdir(), 'chainset-'));
  #child?: ChildProcess;
  port = 0;

  abstract readonly url: string;
  protected abstract readonly readyMessage: RegExp;
  protected abstract readonly stopSignal: NodeJS.Signals;
  protected abstract readonly killSignal: NodeJS.Signals;
  /** Fills the folder before the first start. */
  protected abstract install(): Promise<void>;
  protected abstract command(): string[];

  /** What the server has logged since it last started. */
  get log(): string {
    return readFileSync(join(this.folder, 'log'), 'utf8');
  }

  /** Starts it again with the same port and data, after a crash if it is still running. */
  async restart(): Promise<void> {
    await this.kill();
    const [program, ...args] = this.command();
    const log = openSync(join(this.folder, 'log'), 'w');
    this.#child = spawn(program, args, { ...this.#user, cwd: this.folder, stdio: ['ignore', log, log] });
    closeSync(log);
    await once(this.#child, 'spawn');
    const deadline = Date.now() + START_TIMEOUT_MS;
    while (!this.readyMessage.test(this.log)) {
      if (!this.#running || Date.now() > deadline) throw new Error(`${program} did not start:\n${this.log}`);
      await sleep(25);
    }
  }

  /** An orderly shutdown. The data stays. */
  stop(): Promise<void> {
    return this.#end(this.stopSignal);
  }

  /** A crash. What was committed stays. */
  kill(): Promise<void> {
    return this.#end(this.killSignal);
  }

  /** Ends the server and removes its folder. */
  async destroy(): Promise<void> {
    await this.kill();
    rmSync(this.folder, { recursive: true, force: true });
  }

  protected async launch(): Promise<this> {
    try {
      if (this.#user) chownSync(this.folder, this.#user.uid, this.#user.gid);
      await this.install();
      this.port = await freePort();
      await this.restart();
      return this;
    } catch (error) {
      await this.destroy();
      throw error;
    }
  }

  protected async run(program: string, args: string[]): Promise<void> {
    await promisify(execFile)(program, args, { ...this.#user, cwd: this.folder });
  }

  get #running(): boolean {
    return this.#child?.exitCode === null && this.#child.signalCode === null;
  }

  async #end(signal: NodeJS.Signals): Promise<void> {
    if (!this.#child || !this.#running) return;
    this.#child.kill(signal);
    await once(this.#child, 'exit');
  }
}

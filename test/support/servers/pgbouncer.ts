import { writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { findProgram } from './programs';
import { Server } from './server';

/** PgBouncer in transaction mode, in front of one PostgreSQL server. */
export class PgBouncer extends Server {
  static readonly debianPackage = 'pgbouncer';
  protected readonly readyMessage = /process up/;
  protected readonly stopSignal = 'SIGTERM';
  protected readonly killSignal = 'SIGKILL';

  private constructor(
    private readonly backend: URL,
    private readonly settings: Record<string, string | number>,
  ) {
    super();
  }

  static isInstalled(): boolean {
    return findProgram('pgbouncer') !== undefined;
  }

  /** By default all clients share two server connections, so that they keep changing places. */
  static start(backendUrl: string, settings: Record<string, string | number> = {}): Promise<PgBouncer> {
    return new PgBouncer(new URL(backendUrl), settings).launch();
  }

  get url(): string {
    return Object.assign(new URL(this.backend), { host: `127.0.0.1:${this.port}` }).href;
  }

  protected install(): Promise<void> {
    const fields = [this.backend.username, this.backend.password].map(
      (field) => `"${decodeURIComponent(field)}"`,
    );
    return writeFile(join(this.folder, 'users.txt'), `${fields.join(' ')}\n`);
  }

  protected command(): string[] {
    const settings = {
      listen_addr: '127.0.0.1',
      listen_port: this.port,
      unix_socket_dir: '',
      auth_type: 'trust',
      auth_file: 'users.txt',
      pool_mode: 'transaction',
      default_pool_size: 2,
      ...this.settings,
    };
    const lines = [
      '[databases]',
      `* = host=${this.backend.hostname} port=${this.backend.port || 5432}`,
      '[pgbouncer]',
      ...Object.entries(settings).map(([name, value]) => `${name} = ${value}`),
    ];
    writeFileSync(join(this.folder, 'pgbouncer.ini'), `${lines.join('\n')}\n`);
    return [findProgram('pgbouncer')!, 'pgbouncer.ini'];
  }
}

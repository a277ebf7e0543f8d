import { join } from 'node:path';
import { findProgram } from './programs';
import { Server } from './server';

export class MariaDbServer extends Server {
  static readonly debianPackage = 'mariadb-server';
  protected readonly readyMessage = /ready for connections/;
  protected readonly stopSignal = 'SIGTERM';
  protected readonly killSignal = 'SIGKILL';

  private constructor(private readonly flags: string[]) {
    super();
  }

  static isInstalled(): boolean {
    return findProgram('mariadbd') !== undefined && findProgram('mariadb-install-db') !== undefined;
  }

  /** `flags` are further options of mariadbd. */
  static start(flags: string[] = []): Promise<MariaDbServer> {
    return new MariaDbServer(flags).launch();
  }

  get url(): string {
    return `mysql://root@127.0.0.1:${this.port}/mysql`;
  }

  protected install(): Promise<void> {
    const flags = ['--auth-root-authentication-method=normal', '--skip-test-db'];
    return this.run(findProgram('mariadb-install-db')!, [...this.#storage(), ...flags]);
  }

  protected command(): string[] {
    return [
      findProgram('mariadbd')!,
      ...this.#storage(),
      `--port=${this.port}`,
      '--bind-address=127.0.0.1',
      `--socket=${join(this.folder, 'socket')}`,
      '--character-set-server=utf8mb4',
      '--max-connections=300',
      ...this.flags,
    ];
  }

  #storage(): string[] {
    return [
      '--no-defaults',
      `--datadir=${join(this.folder, 'data')}`,
      `--tmpdir=${this.folder}`,
      '--skip-name-resolve',
      '--innodb-log-file-size=32M',
      // A commit is written but not synced: it survives the death of the process, not of the machine.
      '--innodb-flush-log-at-trx-commit=2',
      '--innodb-flush-method=fsync',
      '--debug-no-sync',
    ];
  }
}

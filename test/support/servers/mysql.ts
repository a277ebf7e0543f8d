import { join } from 'node:path';
import { findMySqlProgram } from './programs';
import { Server } from './server';

/** Oracle's MySQL. */
export class MySqlServer extends Server {
  static readonly debianPackage = 'mysql-server-core (.ci/unpack-mysql does)';
  // Debian's stable releases do not have it.
  static override readonly optional = true;
  protected readonly readyMessage = /ready for connections/;
  protected readonly stopSignal = 'SIGTERM';
  protected readonly killSignal = 'SIGKILL';

  private constructor(private readonly flags: string[]) {
    super();
  }

  static isInstalled(): boolean {
    return findMySqlProgram('mysqld') !== undefined;
  }

  /** `flags` are further options of mysqld. */
  static start(flags: string[] = []): Promise<MySqlServer> {
    return new MySqlServer(flags).launch();
  }

  get url(): string {
    return `mysql://root@127.0.0.1:${this.port}/mysql`;
  }

  protected install(): Promise<void> {
    return this.run(findMySqlProgram('mysqld')!, [...this.#storage(), '--initialize-insecure']);
  }

  protected command(): string[] {
    return [
      findMySqlProgram('mysqld')!,
      ...this.#storage(),
      `--port=${this.port}`,
      '--bind-address=127.0.0.1',
      `--socket=${join(this.folder, 'socket')}`,
      '--mysqlx=off',
      '--max-connections=300',
      ...this.flags,
    ];
  }

  #storage(): string[] {
    return [
      '--no-defaults',
      `--datadir=${join(this.folder, 'data')}`,
      `--tmpdir=${this.folder}`,
      '--secure-file-priv=NULL',
      '--skip-log-bin',
      '--innodb-redo-log-capacity=32M',
      // A commit is written but not synced: it survives the death of the process, not of the machine.
      '--innodb-flush-log-at-trx-commit=2',
      '--innodb-flush-method=nosync',
      '--innodb-doublewrite=off',
    ];
  }
}

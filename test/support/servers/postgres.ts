import { realpathSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { findPostgresProgram } from './programs';
import { Server } from './server';

function program(name: string): string {
  return join(dirname(realpathSync(findPostgresProgram('initdb') ?? 'initdb')), name);
}

interface PostgresOptions {
  /** The password of the user `postgres`. Without one, every connection is trusted. */
  password?: string;
  settings?: Record<string, string | number>;
}

export class PostgresServer extends Server {
  static readonly debianPackage = 'postgresql';
  protected readonly readyMessage = /ready to accept (read.only )?connections/;
  protected readonly stopSignal = 'SIGINT';
  // Unlike SIGKILL, this ends the backends too. There is no checkpoint, so the next start recovers.
  protected readonly killSignal = 'SIGQUIT';

  private constructor(
    private readonly options: PostgresOptions,
    private readonly primary?: PostgresServer,
  ) {
    super();
  }

  static isInstalled(): boolean {
    return findPostgresProgram('initdb') !== undefined;
  }

  static start(options: PostgresOptions = {}): Promise<PostgresServer> {
    return new PostgresServer(options).launch();
  }

  get url(): string {
    const { password } = this.options;
    return `postgres://postgres${password ? `:${encodeURIComponent(password)}` : ''}@127.0.0.1:${this.port}/postgres`;
  }

  /** A read-only streaming replica of this server. */
  startReplica(): Promise<PostgresServer> {
    return new PostgresServer(this.options, this).launch();
  }

  protected install(): Promise<void> {
    const common = ['--pgdata=data', '--no-sync'];
    if (this.primary) {
      const copy = [`--dbname=${this.primary.url}`, '--write-recovery-conf', '--checkpoint=fast'];
      return this.run(program('pg_basebackup'), [...common, ...copy]);
    }
    const { password } = this.options;
    if (password) writeFileSync(join(this.folder, 'password'), password);
    return this.run(program('initdb'), [
      ...common,
      ...(password ? ['--auth=scram-sha-256', '--pwfile=password'] : ['--auth=trust']),
      '--username=postgres',
      '--encoding=UTF8',
      `--locale=${process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8'}`,
    ]);
  }

  protected command(): string[] {
    const settings = {
      port: this.port,
      listen_addresses: '127.0.0.1',
      unix_socket_directories: this.folder,
      fsync: 'off',
      max_connections: 200,
      wal_retrieve_retry_interval: '100ms',
      ...this.options.settings,
    };
    const flags = Object.entries(settings).map(([name, value]) => `--${name}=${value}`);
    return [program('postgres'), '-D', 'data', ...flags];
  }
}

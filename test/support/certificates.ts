import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findProgram } from './servers/programs';
import { unprivilegedUser } from './servers/server';

const NEW_KEY = '-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes';

/** A certificate authority that lasts for a test, with files that a test's server can read. */
export class Authority {
  static readonly debianPackage = 'openssl';
  readonly #user = unprivilegedUser();
  readonly folder = mkdtempSync(join(this.#user ? '/tmp' : tmpdir(), 'chainset-'));
  readonly certificate = join(this.folder, 'ca.pem');

  constructor(name: string) {
    chmodSync(this.folder, 0o755);
    this.#openssl(`req -x509 ${NEW_KEY} -subj /CN=${name} -days 2 -keyout ca.key -out ca.pem`);
  }

  static isInstalled(): boolean {
    return findProgram('openssl') !== undefined;
  }

  /** `host` is such as `DNS:localhost` or `IP:127.0.0.1`. It replaces an earlier certificate of that name. */
  issue(name: string, host: string): { cert: string; key: string } {
    const [cert, key] = ['pem', 'key'].map((extension) => join(this.folder, `${name}.${extension}`));
    writeFileSync(join(this.folder, 'extensions'), `subjectAltName=${host}\n`);
    this.#openssl(`req ${NEW_KEY} -subj /CN=${name} -keyout ${name}.key -out request`);
    this.#openssl(
      `x509 -req -in request -CA ca.pem -CAkey ca.key -CAcreateserial -days 2 -extfile extensions -out ${name}.pem`,
    );
    // PostgreSQL wants a key that is its own alone.
    chmodSync(key, 0o600);
    if (this.#user) chownSync(key, this.#user.uid, this.#user.gid);
    return { cert, key };
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }

  #openssl(command: string): void {
    execFileSync('openssl', command.split(' '), { cwd: this.folder, stdio: 'pipe' });
  }
}

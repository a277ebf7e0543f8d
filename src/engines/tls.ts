/** Reads the TLS parameters of the clients for which providers print URLs, each with the meaning it has there. */
import { readFileSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Knex } from 'knex';
import { UsageError } from '../errors';
import { isPlainObject } from '../util/checks';
import { asDriverError } from './failures';
import { flagOf, ownProperties, spelling, unsupported } from './targets';
import type { Parameter } from './targets';

/** Weakest first. `required` checks nothing, `ca` who signed the certificate, and `identity` its host name too. */
const MODES = ['off', 'preferred', 'required', 'ca', 'identity'] as const;
export type TlsMode = (typeof MODES)[number];

export interface Tls {
  readonly mode: TlsMode;
  /** Options of `tls.connect`, such as `ca`. */
  readonly options: Readonly<Record<string, unknown>>;
  readonly channelBinding?: 'prefer' | 'require';
}

const MODE_NAMES: Record<TlsMode, RegExp> = {
  off: /^(disabled?|none|false|0|no|off)$/,
  preferred: /^(prefer(red)?|allow)$/,
  required: /^(required?|noverify|skipverify|trust)$/,
  ca: /^verifyca$/,
  identity: /^verify(full|identity)$/,
};

function strongest(...modes: TlsMode[]): TlsMode {
  return MODES[Math.max(...modes.map((mode) => MODES.indexOf(mode)))];
}

function modeOf([name, value]: Parameter): TlsMode {
  const mode = MODES.find((one) => MODE_NAMES[one].test(spelling(value)));
  if (mode) return mode;
  throw new UsageError(`The target's ${name} must be disable, prefer, require, verify-ca or verify-full.`);
}

function reading<T>([name, path]: Parameter, read: (path: string) => T): T {
  try {
    return read(path);
  } catch (error) {
    throw new UsageError(`The path in the target's ${name} cannot be read: ${asDriverError(error).code}.`);
  }
}

function pemOf(parameter: Parameter): string {
  if (parameter[1].startsWith('-----BEGIN')) return parameter[1];
  return reading(parameter, (path) => readFileSync(path, 'utf8'));
}

function pemsIn(folder: string): string[] {
  const paths = readdirSync(folder).map((name) => join(folder, name));
  return paths.filter((path) => statSync(path).isFile()).map((path) => readFileSync(path, 'utf8'));
}

function objectOf([name, value]: Parameter): object {
  try {
    const parsed: unknown = JSON.parse(value);
    if (isPlainObject(parsed)) return parsed;
  } catch {
    // The parser's message would quote a key.
  }
  throw new UsageError(`The target's ${name} is malformed JSON.`);
}

/** What the parameters have said so far. */
export class TlsRequest {
  /** The modes that were named, each with the parameter that did. */
  readonly #asked = new Map<TlsMode, string>();
  /** The mode if none is named. */
  #implied: TlsMode | undefined;
  /** What is checked unless a parameter says to trust any certificate. */
  #checks: TlsMode = 'off';
  #trusts = false;
  #optional = false;
  #channelBinding: Tls['channelBinding'];
  readonly #authorities: string[] = [];
  readonly #options: Record<string, unknown> = {};

  /** `driverChecks` is what the driver checks for `ssl=true`. */
  constructor(private readonly driverChecks: TlsMode) {}

  ask(name: string, mode: TlsMode, checks: TlsMode = 'off'): void {
    this.#asked.set(mode, name);
    this.#checks = strongest(this.#checks, checks);
  }

  imply(mode: TlsMode, checks: TlsMode = 'off'): void {
    this.#implied = strongest(this.#implied ?? mode, mode);
    this.#checks = strongest(this.#checks, checks);
  }

  /** The client's own certificate, or its key. */
  present(option: 'cert' | 'key', parameter: Parameter): void {
    this.#options[option] = pemOf(parameter);
    this.imply('required');
  }

  read(parameter: Parameter): void {
    // An unset variable in a template leaves an empty value.
    if (parameter[1] === '') return;
    const key = spelling(parameter[0]).replace(/^mariadb/, 'mysql');
    if (this.#readMode(key, parameter) || this.#readCheck(key, parameter) || this.#readOption(key, parameter))
      return;
    throw unsupported(
      parameter[0],
      'Ask for TLS with sslmode, name a CA with sslrootcert, and give the rest as connection.ssl in a knex config.',
    );
  }

  result(): Tls | undefined {
    const { size } = this.#asked;
    if (size === 0 && !this.#implied) return undefined;
    let mode = strongest(...(size > 0 ? this.#asked.keys() : [this.#implied as TlsMode]));
    if (this.#asked.has('off')) {
      if (mode === 'off' || mode === 'preferred') return { mode: 'off', options: {} };
      throw new UsageError(
        `The target's ${this.#asked.get(mode)} asks for TLS, and its ${this.#asked.get('off')} for none. Remove one.`,
      );
    }
    if (mode !== 'preferred' && !this.#trusts) mode = strongest(mode, this.#checks);
    if (mode === 'required' && this.#optional) mode = 'preferred';
    const authorities = this.#authorities.length > 0 ? { ca: this.#authorities } : {};
    return { mode, options: { ...authorities, ...this.#options }, channelBinding: this.#channelBinding };
  }

  #readMode(key: string, parameter: Parameter): boolean {
    const [name, value] = parameter;
    const isOn = /^(true|1|yes|on)$/i.test(value);
    if (key === 'ssl' && value.startsWith('{')) {
      Object.assign(this.#options, objectOf(parameter));
      this.ask(name, 'required', this.driverChecks);
    } else if (/^(ssl|tls|usessl|mysqlssl)$/.test(key) && isOn) {
      // Go's driver and MariaDB's connector for Java check the host. DBI and MySQL's connector check nothing.
      const checks = key === 'tls' || name === 'useSsl' ? 'identity' : 'off';
      this.ask(name, 'required', name.toLowerCase() === 'ssl' ? this.driverChecks : checks);
    } else if (/^(ssl|tls|usessl|mysqlssl|sslmode)$/.test(key)) {
      this.ask(name, modeOf(parameter));
      this.#trusts ||= /^(noverify|skipverify|trust)$/.test(spelling(value));
    } else if (key === 'mysqlssloptional') this.#optional = flagOf(parameter);
    else return false;
    return true;
  }

  #readCheck(key: string, parameter: Parameter): boolean {
    const [name, value] = parameter;
    if (key === 'sslaccept') {
      if (!['strict', 'accept_invalid_certs'].includes(value))
        throw new UsageError(`The target's ${name} must be strict or accept_invalid_certs.`);
      if (value === 'strict') this.ask(name, 'identity');
      else this.imply('required');
      this.#trusts ||= value !== 'strict';
    } else if (key === 'mysqlsslverifyservercert') {
      if (flagOf(parameter)) this.ask(name, 'identity');
    } else if (key === 'verifyservercertificate') {
      if (flagOf(parameter)) this.ask(name, 'ca');
      else this.#trusts = true;
    } else if (key === 'trustservercertificate') this.#trusts ||= flagOf(parameter);
    else if (key === 'channelbinding') {
      if (value === 'require') this.ask(name, 'required');
      if (value === 'require' || value === 'prefer') this.#channelBinding = value;
      else if (value !== 'disable')
        throw new UsageError(`The target's ${name} must be require, prefer or disable.`);
    } else if (key === 'sslrootcert' && value === 'system') this.ask(name, 'identity');
    else if (/^(sslrootcert|sslca|mysqlsslca(file|path))$/.test(key)) {
      this.#authorities.push(...(key === 'mysqlsslcapath' ? reading(parameter, pemsIn) : [pemOf(parameter)]));
      this.imply('required', 'ca');
    } else return false;
    return true;
  }

  #readOption(key: string, parameter: Parameter): boolean {
    if (key === 'mysqlsslclientcert') this.present('cert', parameter);
    else if (key === 'mysqlsslclientkey') this.present('key', parameter);
    else if (key === 'mysqlsslcipher') this.#options.ciphers = parameter[1];
    else return false;
    return true;
  }
}

export function demandsTls(tls: Tls | undefined): boolean {
  return tls !== undefined && tls.mode !== 'off' && tls.mode !== 'preferred';
}

export function checksCertificate({ mode }: Tls): boolean {
  return mode === 'ca' || mode === 'identity';
}

/** For the mode `preferred`, which neither driver has. */
export function allowPlainText(client: Knex.Client): void {
  const acquire = client.acquireRawConnection as (this: Knex.Client) => Promise<unknown>;
  client.acquireRawConnection = function (this: Knex.Client): Promise<unknown> {
    return acquire.call(this).catch((error: unknown) => {
      if (!/server does not support (SSL|secure) connection/i.test(asDriverError(error).message)) throw error;
      const value = { ...ownProperties(this.connectionSettings as object), ssl: false };
      return acquire.call(Object.create(this, { connectionSettings: { value } }) as Knex.Client);
    });
  };
}

/** What the engines share in reading a target. No message here repeats a value, which may be a password. */
import type { Knex } from 'knex';
import { UsageError } from '../errors';
import type { PoolOptions } from '../types/options';
import type { SessionOptions } from './engine';

/** The `connection` of a knex config. */
export type Settings = Readonly<Record<string, unknown>>;

export type Parameter = readonly [name: string, value: string];

/** The parts of a DBI data source, such as `dbname` and `host`, with the user and the password. */
export type DataSource = Readonly<Record<string, string | undefined>>;

/** All that a target says. */
export interface Destination {
  readonly settings: Settings;
  readonly session?: SessionOptions;
  readonly pool?: PoolOptions;
  /** Does for knex's client what the driver has no setting for. */
  readonly extensions?: readonly ((client: Knex.Client) => void)[];
}

/** A pool of the driver's own. */
export interface DriverPool {
  readonly settings: Settings;
  readonly max: number;
  waiting(): number;
  /** Whether an error says that the pool had no connection to give. */
  isExhausted(error: unknown): boolean;
}

export interface TargetReader {
  url(text: string, connectTimeoutMs: number): Destination;
  dataSource(source: DataSource, connectTimeoutMs: number): Destination;
  settings(settings: Settings): Destination;
  searchPath?(schemas: readonly string[]): string;
  /** Whether the driver, given these settings as they are, would ignore their demand for TLS. */
  missesTls?(settings: Settings): boolean;
}

/** A name without the case, the dashes and the underscores in which its spellings differ. */
export function spelling(name: string): string {
  return name.toLowerCase().replace(/[-_]/g, '');
}

export function flagOf([name, value]: Parameter): boolean {
  if (/^(true|1|yes|on)$/i.test(value)) return true;
  if (/^(false|0|no|off)$/i.test(value)) return false;
  throw new UsageError(`The target's ${name} must be true or false.`);
}

export function countOf([name, value]: Parameter): number {
  if (/^\d{1,6}$/.test(value)) return Number(value);
  throw new UsageError(`The target's ${name} must be a whole number.`);
}

export function unsupported(name: string, remedy = 'Remove it.'): UsageError {
  return new UsageError(`The target's ${name} is not supported. ${remedy}`);
}

const warned = new Set<string>();

/** Targets are shared with other clients and engines, so a harmless part that is only theirs is no error. */
export function warnOf(name: string): void {
  if (warned.has(name)) return;
  warned.add(name);
  process.emitWarning(
    `The target's ${name} has no effect: neither Chainset nor the driver reads it.`,
    'ChainsetWarning',
  );
}

/** Takes some parameters out of a URL, and leaves the rest of its text as it is for the driver. */
export function extract(url: string, wanted: (name: string) => boolean): [rest: string, taken: Parameter[]] {
  const [, base, query = ''] = /^([^?]*)(?:\?([^#]*))?/.exec(url) as RegExpExecArray;
  const taken: Parameter[] = [];
  const kept = query.split('&').filter((pair) => {
    const [parameter] = new URLSearchParams(pair);
    if (!parameter || !wanted(parameter[0])) return true;
    taken.push(parameter);
    return false;
  });
  return [taken.length === 0 ? url : `${base}?${kept.join('&')}`, taken];
}

/** A copy with what knex and pg hide from enumeration: a password, or a private key. */
export function ownProperties(object: object): Record<string, unknown> {
  return Object.fromEntries(
    Object.getOwnPropertyNames(object).map((name) => [name, (object as Settings)[name]]),
  );
}

/** Takes some of the settings out, as parameters. */
export function extractSettings(
  settings: Settings,
  wanted: (name: string, value: unknown) => boolean,
): [rest: Settings, taken: Parameter[]] {
  const entries = Object.entries(ownProperties(settings));
  return [
    Object.fromEntries(entries.filter(([name, value]) => !wanted(name, value))),
    entries
      .filter(([name, value]) => value != null && wanted(name, value))
      .map(([name, value]) => [name, typeof value === 'object' ? JSON.stringify(value) : String(value)]),
  ];
}

export const POOL_PARAMETER = /^(connection_limit|pool_timeout|connect_timeout)$/;

/** Prisma's parameters, of which libpq shares `connect_timeout`. They count seconds, and 0 is no limit. */
export function limitsOf(parameters: readonly Parameter[]): { pool: PoolOptions; connectTimeoutMs?: number } {
  const counts = new Map(parameters.map((parameter) => [parameter[0], countOf(parameter)]));
  const milliseconds = (name: string): number | undefined =>
    counts.has(name) ? (counts.get(name) as number) * 1000 || 2 ** 31 - 1 : undefined;
  return {
    pool: {
      max: counts.get('connection_limit') || undefined,
      acquireTimeoutMs: milliseconds('pool_timeout'),
    },
    connectTimeoutMs: milliseconds('connect_timeout'),
  };
}

export function isTlsName(name: string): boolean {
  return /ssl|tls|^(channelbinding|(verify|trust)servercertificate)$/.test(spelling(name));
}

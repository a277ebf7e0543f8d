/** A URL's parameters are options of mysql2, which warns of those it does not know. TLS must not be one of them. */
import { connect, isIP } from 'node:net';
import type { Socket } from 'node:net';
import type { Knex } from 'knex';
import { UsageError } from '../../errors';
import {
  POOL_PARAMETER,
  countOf,
  extract,
  extractSettings,
  flagOf,
  isTlsName,
  limitsOf,
  unsupported,
} from '../targets';
import type { DataSource, Destination, Parameter, Settings, TargetReader } from '../targets';
import { TlsRequest, allowPlainText, checksCertificate, demandsTls } from '../tls';
import type { Tls } from '../tls';

/** Parameters that are text even when they look like JSON. */
const TEXT_PARAMETER = /^(host|user|password\d?|database|socketPath)$/;
/** The certificates that mysql2 comes with. */
const PROFILE = 'Amazon RDS';

/** mysql2 gives Node no name for an IP address, and Node then checks the certificate against "localhost". */
function namedSocket({
  config,
}: {
  config: { host: string; port: number; enableKeepAlive: boolean };
}): Socket {
  const { host, port, enableKeepAlive } = config;
  return Object.assign(connect({ host, port, noDelay: true, keepAlive: enableKeepAlive }), { _host: host });
}

function sslSetting(tls: Tls, given: unknown): Settings | false {
  if (tls.mode === 'off') return false;
  if (tls.channelBinding === 'require') throw unsupported('channel_binding', 'MySQL has none.');
  const checks = { rejectUnauthorized: checksCertificate(tls), verifyIdentity: tls.mode === 'identity' };
  return { ...checks, ...tls.options, ...(given as object) };
}

function isTlsSetting(name: string, value: unknown): boolean {
  return isTlsName(name) && !(name === 'ssl' && (typeof value === 'object' || value === PROFILE || !value));
}

function readSettings(
  given: Settings,
  more: readonly Parameter[] = [],
): Destination & { readonly tls?: Tls } {
  const [uri, inUri] = extract(typeof given.uri === 'string' ? given.uri : '', isTlsName);
  const [rest, inSettings] = extractSettings(given, isTlsSetting);
  const all = [...inUri, ...inSettings, ...more];
  const parameters = all.filter(([name, value]) => name !== 'ssl' || value !== PROFILE);
  const ssl = parameters.length < all.length ? PROFILE : rest.ssl;
  if (ssl === PROFILE && parameters.length > 0)
    throw unsupported(parameters[0][0], `Use ssl=${PROFILE} alone.`);
  const request = new TlsRequest('ca');
  if (ssl) request.read(['ssl', 'true']);
  for (const parameter of parameters) request.read(parameter);
  const tls = request.result();
  const settings: Record<string, unknown> = { ...rest, ...(uri && { uri }) };
  if (tls) settings.ssl = ssl === PROFILE ? ssl : sslSetting(tls, ssl);
  const host = (rest.host ?? (uri && new URL(uri).hostname)) as string;
  if (tls?.mode === 'identity' && isIP(host) && !rest.socketPath) settings.stream ??= namedSocket;
  return { settings, tls, extensions: tls?.mode === 'preferred' ? [allowPlainText] : [] };
}

function valueOf([name, text]: Parameter): unknown {
  try {
    return TEXT_PARAMETER.test(name) ? text : JSON.parse(text);
  } catch {
    return text;
  }
}

function readUrl(text: string, connectTimeout: number): Destination {
  const [withoutTls, tlsParameters] = extract(text, isTlsName);
  const [rest, limits] = extract(withoutTls, (name) => POOL_PARAMETER.test(name));
  const { pool, connectTimeoutMs = connectTimeout } = limitsOf(limits);
  const url = new URL(rest);
  if (/#.*@/s.test(text)) throw new URIError();
  const settings: Record<string, unknown> = {
    host: decodeURIComponent(url.hostname).replace(/^\[|\]$/g, '') || undefined,
    port: Number(url.port) || undefined,
    user: decodeURIComponent(url.username),
    password: decodeURIComponent(url.password),
    database: decodeURIComponent(url.pathname.slice(1)),
    connectTimeout: connectTimeoutMs,
  };
  for (const [given, value] of url.searchParams) {
    const name = given === 'socket' || given === 'unix_socket' ? 'socketPath' : given;
    // mysql2 takes this, and then has no pool to use it on.
    if (name === 'connectionLimit') pool.max = countOf([name, value]) || undefined;
    else settings[name] = valueOf([name, value]);
  }
  return { ...readSettings(settings, tlsParameters), pool };
}

function runningFirst(sql: string): (client: Knex.Client) => void {
  type Opened = { query(sql: string, done: (error: Error | null) => void): void; destroy(): void };
  return (client) => {
    const acquire = client.acquireRawConnection as (this: Knex.Client) => Promise<Opened>;
    client.acquireRawConnection = async function (this: Knex.Client): Promise<Opened> {
      const connection = await acquire.call(this);
      const error = await new Promise<Error | null>((resolve) => connection.query(sql, resolve));
      if (!error) return connection;
      connection.destroy();
      throw error;
    };
  };
}

function dataSource(source: DataSource, connectTimeout: number): Destination {
  const { user, password, host, hostname, port, database, dbname, db, ...attributes } = source;
  // DBD::mysql also takes database:host:port.
  const [name, ...place] = (database ?? dbname ?? db)?.split(':') ?? [];
  const portText = port || place[1];
  const settings: Record<string, unknown> = {
    host: (host ?? hostname ?? place[0])?.replace(/^\[|\]$/g, ''),
    port: portText ? countOf(['port', portText]) : undefined,
    user,
    password,
    database: name,
    connectTimeout,
  };
  const tlsParameters: Parameter[] = [];
  const commands = [];
  for (const parameter of Object.entries(attributes) as [string, string][]) {
    const [given, value] = parameter;
    const key = given.replace(/^(mysql|mariadb)_/, '');
    if (isTlsName(key)) tlsParameters.push(parameter);
    else if (key === 'socket') settings.socketPath = value;
    else if (key === 'compression') settings.compress = flagOf(parameter);
    else if (key === 'connect_timeout') settings.connectTimeout = countOf(parameter) * 1000;
    else if (key === 'multi_statements') settings.multipleStatements = flagOf(parameter);
    else if (key === 'get_server_pubkey') settings.allowPublicKeyRetrieval = flagOf(parameter);
    else if (key === 'init_command') commands.push(runningFirst(value));
    else if (key !== 'client_found_rows' || !flagOf(parameter)) throw unsupported(given);
  }
  if (place.length > 2) throw new UsageError('A data source for MySQL starts with database:host:port.');
  const destination = readSettings(settings, tlsParameters);
  return { ...destination, extensions: [...(destination.extensions ?? []), ...commands] };
}

export const targets: TargetReader = {
  url: readUrl,
  dataSource,
  settings: readSettings,
  missesTls: (settings) =>
    !settings.ssl && !/[?&]ssl=/.test(String(settings.uri)) && demandsTls(readSettings(settings).tls),
};

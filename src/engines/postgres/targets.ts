/** pg reads a URL itself. What it would drop or misread is taken out here, and given to it in its own terms. */
import { UsageError } from '../../errors';
import { ignore } from '../../util/objects';
import {
  POOL_PARAMETER,
  countOf,
  extract,
  extractSettings,
  flagOf,
  isTlsName,
  limitsOf,
  ownProperties,
  unsupported,
  warnOf,
} from '../targets';
import type { DataSource, Destination, Parameter, Settings, TargetReader } from '../targets';
import { TlsRequest, allowPlainText, checksCertificate, demandsTls } from '../tls';
import type { Tls } from '../tls';
import { requireChannelBinding } from './channel-binding';
import { dialect } from './dialect';
import { SEARCH_PATH_PARAMETER, searchPathOf } from './search-path';

const READ_BY_DRIVER =
  /^(host|port|user|password|options|(fallback_)?application_name|client_encoding|(statement|lock|query|idle_in_transaction_session)_timeout|replication|binary|pipeline|uselibpqcompat|sslnegotiation|keepAlive(InitialDelayMillis)?|connectionTimeoutMillis|enableChannelBinding|scramMaxIterations)$/;
const READ_AS_SETTING = /^(connectionString|database|types|stream|Promise|connection|expirationChecker)$/;
/** They say that a pooler is in the way, which a connection finds out by itself, or ask for what is so anyway. */
const NEEDLESS = /^((pgbouncer|supa|workaround)=|gssencmode=(disable|prefer)$|target_session_attrs=any$)/;
/** Without them the connection could go to another server, or be less safe than was asked. */
const INDISPENSABLE = /^(service|gssencmode|require_auth|requirepeer)$/;

function isTlsParameter(name: string): boolean {
  return isTlsName(name) && name !== 'sslnegotiation';
}

function isReadByDriver([name, value]: Parameter): boolean {
  if (name === 'ssl') return /^(true|1|0|no-verify)$/.test(value);
  return /^ssl(mode|cert|key|rootcert)$/.test(name) && value !== 'system';
}

/** pg's own parameters keep the meaning that they have there. */
function tlsOf(parameters: readonly Parameter[], url: string): Tls | undefined {
  const request = new TlsRequest('identity');
  const asLibpq = /[?&]uselibpqcompat=true\b/.test(url);
  for (const parameter of parameters.filter(([, value]) => value !== '')) {
    const [name, value] = parameter;
    if (name === 'sslcert' || name === 'sslkey')
      request.present(name === 'sslcert' ? 'cert' : 'key', parameter);
    else if (name !== 'sslmode' || /^(disable|no-verify|verify-full)$/.test(value)) request.read(parameter);
    else if (asLibpq && value === 'verify-ca') request.ask(name, 'ca');
    else request.ask(name, 'required', asLibpq && /^(prefer|require)$/.test(value) ? 'off' : 'identity');
    if (/^ssl(cert|key|rootcert)$/.test(name) && !asLibpq) request.imply('required', 'identity');
  }
  // As in pg, the environment's mode holds where the target names none.
  const { PGSSLMODE = '' } = process.env;
  const namesMode = parameters.some(([name]) => /^(ssl(.?mode)?|tls|usessl)$/i.test(name));
  if (!namesMode && /^(prefer|require|verify-)/.test(PGSSLMODE)) request.imply('required', 'identity');
  if (/[?&]sslnegotiation=direct\b/.test(url) && !request.result()) request.imply('identity');
  return request.result();
}

function sslSetting(tls: Tls, given: unknown): object | false {
  if (tls.mode === 'off') return false;
  const checks = tls.mode === 'ca' ? { checkServerIdentity: ignore } : {};
  const own = ownProperties(given ?? {});
  return { rejectUnauthorized: checksCertificate(tls), ...checks, ...tls.options, ...own };
}

/** Among settings, pg reads only an `ssl` that is no text. */
function isTlsSetting(name: string, value: unknown): boolean {
  return isTlsParameter(name) && (name !== 'ssl' || typeof value === 'string');
}

function withTls(given: Settings): Destination & { readonly tls?: Tls } {
  const url = typeof given.connectionString === 'string' ? given.connectionString : '';
  const [connectionString, inUrl] = extract(url, isTlsParameter);
  const [settings, inSettings] = extractSettings(given, isTlsSetting);
  const isReadAsItIs = inSettings.length === 0 && inUrl.every(isReadByDriver);
  // pg reads its files anew for each connection, so they are not read here. But it would let "disable" win.
  if (isReadAsItIs) {
    tlsOf(
      inUrl.filter(([name]) => name === 'ssl' || name === 'sslmode'),
      url,
    );
    return { settings: given };
  }
  const { ssl } = settings;
  const tls = tlsOf([...(ssl ? [['ssl', 'true'] as const] : []), ...inUrl, ...inSettings], url);
  return {
    tls,
    settings: {
      ...settings,
      ...(url && { connectionString }),
      ...(tls && { ssl: sslSetting(tls, typeof ssl === 'object' ? ssl : undefined) }),
      ...(tls?.channelBinding && { enableChannelBinding: true }),
    },
    extensions: [
      ...(tls?.mode === 'preferred' ? [allowPlainText] : []),
      ...(tls?.channelBinding === 'require' ? [requireChannelBinding] : []),
    ],
  };
}

function withDatabase(url: string, database: string): string {
  // pg does not decode these two in a path.
  if (/[?#]/.test(database)) throw new UsageError('Name a database that has ? or # in a knex config.');
  return url.replace(/^([^/]*\/\/[^/?]*)[^?]*/, (_, server: string) => `${server}/${encodeURI(database)}`);
}

function readSettings(given: Settings, onUnknown: (name: string) => void): Destination {
  const { settings: secured, extensions } = withTls(given);
  const text = typeof secured.connectionString === 'string' ? secured.connectionString : '';
  // The URL would be cut there, and what is left of it would name the user as the host.
  if (/#.*@/s.test(text)) throw new URIError();
  const isUnread = (name: string): boolean => !READ_BY_DRIVER.test(name) && !isTlsName(name);
  const [url, inUrl] = extract(text, isUnread);
  const inSettings = Object.keys(secured)
    .filter((name) => isUnread(name) && !READ_AS_SETTING.test(name) && secured[name] != null)
    .map((name): Parameter => [name, String(secured[name])]);
  const parameters = [...inUrl, ...inSettings];
  const named = (pattern: RegExp): Parameter[] => parameters.filter(([name]) => pattern.test(name));
  const { pool, connectTimeoutMs } = limitsOf(named(POOL_PARAMETER));
  const settings = { ...ownProperties(secured), ...(url && { connectionString: url }) } as Record<
    string,
    unknown
  >;
  if (connectTimeoutMs) settings.connectionTimeoutMillis = connectTimeoutMs;
  for (const parameter of parameters) {
    const [name, value] = parameter;
    if (POOL_PARAMETER.test(name) || SEARCH_PATH_PARAMETER.test(name) || NEEDLESS.test(`${name}=${value}`))
      continue;
    if (name === 'dbname' || name === 'database')
      Object.assign(settings, url ? { connectionString: withDatabase(url, value) } : { database: value });
    else if (name === 'ApplicationName') settings.application_name = value;
    else if (name === 'keepalives') settings.keepAlive = flagOf(parameter);
    else if (name === 'keepalives_idle') settings.keepAliveInitialDelayMillis = countOf(parameter) * 1000;
    else if (INDISPENSABLE.test(name)) throw unsupported(name);
    else onUnknown(name);
  }
  return { settings, extensions, pool, session: { searchPath: searchPathOf(named(SEARCH_PATH_PARAMETER)) } };
}

function readUrl(connectionString: string, connectionTimeoutMillis: number, onUnknown = warnOf): Destination {
  return readSettings({ connectionString, connectionTimeoutMillis, keepAlive: true }, onUnknown);
}

function dataSource(
  { dbname, database, db, hostaddr, ...parts }: DataSource,
  connectTimeoutMs: number,
): Destination {
  // With both, libpq goes to the address and checks the certificate against the name.
  if (hostaddr && parts.host) throw unsupported('hostaddr beside a host');
  const query = new URLSearchParams(
    Object.entries({ host: hostaddr, ...parts }).filter(
      (entry): entry is [string, string] => entry[1] !== undefined,
    ),
  );
  return readUrl(
    withDatabase(`postgres:///?${query}`, dbname ?? database ?? db ?? ''),
    connectTimeoutMs,
    (name) => {
      throw unsupported(name);
    },
  );
}

function missesTls(settings: Settings): boolean {
  const url = String(settings.connectionString);
  const hasTls = settings.ssl || /[?&]ssl(mode|cert|key|rootcert)?=(?!0|disable|&|$)/.test(url);
  return !hasTls && demandsTls(withTls(settings).tls);
}

function searchPath(schemas: readonly string[]): string {
  return schemas.map((schema) => dialect.quote(schema)).join(', ');
}

export const targets: TargetReader = {
  url: readUrl,
  dataSource,
  settings: (settings) => readSettings(settings, warnOf),
  searchPath,
  missesTls,
};

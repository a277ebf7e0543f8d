import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createConnection, createServer } from 'node:net';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { AuthenticationError, ConnectionError, TimeoutError, connect } from 'chainset';
import type { Database, Target } from 'chainset';
import { MariaDbServer, MySqlServer, PostgresServer, describeServers } from '../support';
import type { Server } from '../support';
import { Authority } from '../support/certificates';

/** The server's certificate is for this address alone, and not for "localhost". */
const ADDRESS = '127.0.0.1';

interface Started {
  server: Server;
  /** Takes effect at the next start. */
  disableTls(): void;
}

async function startPostgres(authority: Authority): Promise<Started> {
  const { cert, key } = authority.issue('server', `IP:${ADDRESS}`);
  const hba_file = join(authority.folder, 'hba.conf');
  const rules = [
    'hostssl all badged all cert',
    'host all careless all password',
    'host all trusted all trust',
  ];
  writeFileSync(hba_file, [...rules, 'host all all all scram-sha-256'].join('\n'));
  const settings = {
    ssl: 'on',
    ssl_cert_file: cert,
    ssl_key_file: key,
    ssl_ca_file: authority.certificate,
    hba_file,
  };
  return {
    server: await PostgresServer.start({ password: 'secret', settings }),
    disableTls() {
      settings.ssl = 'off';
      writeFileSync(hba_file, 'host all all all scram-sha-256');
    },
  };
}

function startingMysql(kind: typeof MariaDbServer | typeof MySqlServer, noTls: string) {
  return async (authority: Authority): Promise<Started> => {
    const { cert, key } = authority.issue('server', `IP:${ADDRESS}`);
    const flags = [`--ssl-cert=${cert}`, `--ssl-key=${key}`, `--ssl-ca=${authority.certificate}`];
    return { server: await kind.start(flags), disableTls: () => void flags.splice(0, Infinity, noTls) };
  };
}

type Check = 'nothing' | 'ca' | 'identity';

/** What each spelling checks. CA stands for the path of a CA's certificate. */
const SPELLINGS: Record<string, Check> = {
  'ssl-mode=REQUIRED': 'nothing',
  'sslMode=REQUIRED': 'nothing',
  'ssl=require': 'nothing',
  'useSSL=true': 'nothing',
  'tls=skip-verify': 'nothing',
  'sslaccept=accept_invalid_certs': 'nothing',
  'sslmode=require&sslaccept=accept_invalid_certs': 'nothing',
  'sslmode=no-verify': 'nothing',
  'ssl={"rejectUnauthorized":false}': 'nothing',
  'ssl-ca=CA': 'ca',
  'ssl-mode=VERIFY_CA&ssl-ca=CA': 'ca',
  'useSSL=true&verifyServerCertificate=true&ssl-ca=CA': 'ca',
  'ssl-mode=VERIFY_IDENTITY&ssl-ca=CA': 'identity',
  'sslmode=verify-full&sslrootcert=CA': 'identity',
  'sslaccept=strict&sslrootcert=CA': 'identity',
  'tls=true&ssl-ca=CA': 'identity',
};
const ON_POSTGRES: Record<string, Check> = {
  'sslmode=require&sslrootcert=CA': 'identity',
  'sslmode=require&sslrootcert=CA&channel_binding=require': 'identity',
  'sslmode=require&uselibpqcompat=true&channel_binding=prefer': 'nothing',
  'channel_binding=require': 'nothing',
};
const ON_MYSQL: Record<string, Check> = {
  'sslmode=require': 'nothing',
  'sslmode=require&sslrootcert=CA': 'ca',
  'ssl=true&ssl-ca=CA': 'ca',
  ';mysql_ssl=true': 'nothing',
  ';mysql_ssl=1;mysql_ssl_ca_file=CA': 'ca',
  ';mariadb_ssl=1;mariadb_ssl_ca_file=CA;mariadb_ssl_verify_server_cert=1': 'identity',
};

describe.each([
  { name: 'postgres', kind: PostgresServer, start: startPostgres },
  { name: 'mariadb', kind: MariaDbServer, start: startingMysql(MariaDbServer, '--skip-ssl') },
  { name: 'mysql', kind: MySqlServer, start: startingMysql(MySqlServer, '--tls-version=') },
])('TLS', ({ name, kind, start }) => {
  describeServers(`on ${name}`, [kind, Authority], () => {
    const isPostgres = name === 'postgres';
    const spellings = Object.entries({ ...SPELLINGS, ...(isPostgres ? ON_POSTGRES : ON_MYSQL) });
    let authority: Authority;
    let stranger: Authority;
    let started: Started;

    beforeAll(async () => {
      [authority, stranger] = [new Authority('ours'), new Authority('theirs')];
      started = await start(authority);
    }, 180_000);
    afterAll(async () => {
      await started?.server.destroy();
      for (const one of [authority, stranger]) one.remove();
    });

    function target(
      parameters: string,
      { host = ADDRESS, ca = authority, port = started.server.port } = {},
    ): string {
      const filled = parameters.replaceAll('=CA', `=${ca.certificate}`);
      if (filled.startsWith(';')) return `dbi:mysql:user=root;host=${host};port=${port}${filled}`;
      return `${Object.assign(new URL(started.server.url), { host: `${host}:${port}` }).href}?${filled}`;
    }

    async function using<T>(where: Target, work: (db: Database) => Promise<T>): Promise<T> {
      const db = connect(where);
      return work(db).finally(() => db.close());
    }

    /** By the server's own word. */
    function channel(where: Target): Promise<string> {
      const sql = isPostgres
        ? 'select pid, cipher from pg_stat_ssl where pid = pg_backend_pid()'
        : "show session status like 'Ssl_cipher'";
      return using(where, async (db) =>
        (await db.select(sql).arrays())[0][1] ? 'encrypted' : 'plain',
      ).catch((error) => {
        if (error instanceof ConnectionError) return 'refused';
        throw error;
      });
    }

    test.each(spellings)('%s checks %s', async (parameters, check) => {
      expect({
        right: await channel(target(parameters)),
        otherCa: await channel(target(parameters, { ca: stranger })),
        otherHost: await channel(target(parameters, { host: 'localhost' })),
      }).toEqual({
        right: 'encrypted',
        otherCa: check === 'nothing' ? 'encrypted' : 'refused',
        otherHost: check === 'identity' ? 'refused' : 'encrypted',
      });
    });

    test.each([
      'ssl=true',
      'ssl=1',
      'tls=true',
      'sslaccept=strict',
      'ssl-mode=VERIFY_CA',
      'sslrootcert=system',
    ])("%s trusts only Node's authorities", async (parameters) => {
      await expect(using(target(parameters), (db) => db.ping())).rejects.toThrow(/certificate/);
    });

    test.each([
      '',
      'ssl=false',
      'sslmode=disable',
      'ssl-mode=DISABLED&ssl-ca=CA',
      'useSSL=false',
      'tls=false',
    ])('"%s" asks for none', async (parameters) => expect(await channel(target(parameters))).toBe('plain'));

    test('a preference is followed', async () => {
      expect(await channel(target('ssl-mode=PREFERRED'))).toBe('encrypted');
    });

    test('every form of knex config means the same', async () => {
      const { username: user, password } = new URL(started.server.url);
      const url = target('ssl-mode=REQUIRED');
      const settings = { host: ADDRESS, port: started.server.port, user, password };
      const ca = readFileSync(authority.certificate, 'utf8');
      for (const connection of [
        url,
        { [isPostgres ? 'connectionString' : 'uri']: url },
        { ...settings, sslMode: 'REQUIRED' },
        { ...settings, ssl: 'require' },
        { ...settings, ssl: { ca } },
        { ...settings, ssl: { ca }, sslmode: 'verify-full' },
        async () => ({ ...settings, useSSL: true }),
      ])
        expect(await channel({ client: isPostgres ? 'pg' : 'mysql2', connection })).toBe('encrypted');
    });

    test("a client's certificate", async () => {
      const { cert, key } = authority.issue('badged', 'DNS:badged');
      await using(target(''), (db) => db.execute(`create user badged ${isPostgres ? '' : 'require x509'}`));
      const [base, badge] = isPostgres
        ? [target('ssl-ca=CA&user=badged'), `&sslcert=${cert}&sslkey=${key}`]
        : [
            target(';mysql_ssl=1').replace('root', 'badged'),
            `;mysql_ssl_client_cert=${cert};mysql_ssl_client_key=${key}`,
          ];
      await expect(channel(base)).rejects.toThrow(AuthenticationError);
      expect(await channel(base + badge)).toBe('encrypted');
    });

    test('a timeout cancels the statement, over TLS too', async () => {
      const sent: Buffer[][] = [];
      const relay = createServer((near) => {
        const far = createConnection(started.server.port, ADDRESS);
        const chunks: Buffer[] = [];
        sent.push(chunks);
        near.on('data', (chunk) => chunks.push(chunk)).on('error', () => far.destroy());
        near.pipe(far.on('error', () => near.destroy())).pipe(near);
      }).listen(0, ADDRESS);
      await once(relay, 'listening');
      const { port } = relay.address() as AddressInfo;
      await using(target('sslmode=verify-full&sslrootcert=CA', { port }), async (db) => {
        const session = db.select(`select ${isPostgres ? 'pg_backend_pid' : 'connection_id'}()`);
        const before = await session.singleValue();
        const endless = isPostgres ? 'select pg_sleep(600)' : 'select 1 from mysql.user where sleep(600)';
        await expect(db.select(endless).timeout(200).all()).rejects.toThrow(TimeoutError);
        // Had the cancel failed, the connection would have been cut.
        expect(await session.singleValue()).toBe(before);
      }).finally(() => relay.close());
      const clientHello = Buffer.from([0x16, 3, 1]);
      expect(sent.map((chunks) => Buffer.concat(chunks).subarray(0, 48).includes(clientHello))).toEqual([
        true,
        true,
      ]);
    });

    if (isPostgres) {
      test('PGSSLMODE still checks the certificate', async () => {
        const environment = jest.replaceProperty(process, 'env', {
          ...process.env,
          PGSSLMODE: 'verify-full',
        });
        const result = await channel(target('channel_binding=require')).finally(() => environment.restore());
        expect(result).toBe('refused');
      });

      test.each(['careless', 'trusted'])(
        'channel_binding=require refuses the login of a %s user',
        async (user) => {
          await using(target(''), (db) => db.execute(`create user ${user} password 'secret'`));
          expect(await channel(target(`user=${user}&ssl=require&channel_binding=prefer`))).toBe('encrypted');
          await expect(channel(target(`user=${user}&channel_binding=require`))).rejects.toThrow(
            /SCRAM-SHA-256-PLUS/,
          );
        },
      );
    }

    test('a certificate for localhost is not one for its address', async () => {
      authority.issue('server', 'DNS:localhost');
      await started.server.restart();
      const parameters = 'ssl-mode=VERIFY_IDENTITY&ssl-ca=CA';
      expect(await channel(target(parameters, { host: 'localhost' }))).toBe('encrypted');
      expect(await channel(target(parameters))).toBe('refused');
    });

    test('a server with no TLS is refused, unless TLS was only preferred', async () => {
      started.disableTls();
      await started.server.restart();
      for (const [parameters] of spellings)
        expect([parameters, await channel(target(parameters))]).toEqual([parameters, 'refused']);
      for (const parameters of [
        'ssl-mode=PREFERRED',
        'tls=preferred',
        ...(isPostgres ? [] : [';mysql_ssl=1;mysql_ssl_optional=1']),
      ])
        expect(await channel(target(parameters))).toBe('plain');
    });
  });
});

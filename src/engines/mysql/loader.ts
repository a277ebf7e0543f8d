import { isUtf8Bytes } from '../../util/bytes';
import type { Dumps, Loader } from '../loader';
import type { DriverConnection } from './driver';

interface Header {
  readonly serverStatus: number;
  readonly warningStatus?: number;
}

const BINARY_CHARSET = 63;
const IN_TRANSACTION = 1;
const INCORRECT_STRING = 1366;

const SETS_ENCODING =
  /^(?:\/\*M?!\d*\s*)?set\s+(?:names|char(?:acter\s+)?set|(?:session\s+|@@(?:session\.)?)?character_set_client\s*=)\s*['"]?(@?\w+)/i;

const SESSION_VARIABLES = [
  'sql_mode',
  'time_zone',
  'foreign_key_checks',
  'unique_checks',
  'autocommit',
  'character_set_client',
  'character_set_results',
  'collation_connection',
];

/** mysql2 encodes a statement by the session's character set, which it follows. It is told that this is binary. */
function sendingBytes({ config }: DriverConnection): () => void {
  let followed = config.charsetNumber;
  Object.defineProperty(config, 'charsetNumber', {
    configurable: true,
    get: () => BINARY_CHARSET,
    set: (number: number) => void (followed = number),
  });
  return () => void Object.defineProperty(config, 'charsetNumber', { value: followed, writable: true });
}

function open(driverConnection: unknown): Loader {
  const driver = driverConnection as DriverConnection;
  const send = <Answer>(sql: string): Promise<Answer> =>
    new Promise((resolve, reject) => {
      const options = { sql, rowsAsArray: true, namedPlaceholders: false };
      driver.query(options, (error, answer) => (error ? reject(error) : resolve(answer as Answer)));
    });
  const ask = async (sql: string): Promise<unknown> =>
    (await send<unknown[][]>(Buffer.from(sql).toString('latin1')))[0]?.[0];
  return {
    async run(statement) {
      const { warningStatus } = await send<Header>(statement);
      if (!warningStatus || isUtf8Bytes(statement)) return;
      // A dump turns strict mode off, and then bytes that were meant as text are lost with only a warning.
      const warnings = await send<[string, number, string][]>('show warnings');
      const loss = warnings.find(([, code, text]) => code === INCORRECT_STRING && text.includes('\\x'));
      if (loss) throw new Error(`${loss[2]}. Was the file saved in another encoding than it declares?`);
    },
    ask,
    inTransaction: async () => ((await send<Header>('do 0')).serverStatus & IN_TRANSACTION) !== 0,
    async saveSession() {
      const database = (await ask('select database()')) as string | null;
      await ask(`set ${SESSION_VARIABLES.map((name) => `@chainset_${name} = @@session.${name}`).join()}`);
      return [
        'unlock tables',
        `set ${SESSION_VARIABLES.map((name) => `${name} = @chainset_${name}`).join()}`,
        ...(database === null ? [] : [`use \`${database.replaceAll('`', '``')}\``]),
      ];
    },
    close: sendingBytes(driver),
  };
}

export const dumps: Dumps = {
  isDump: (start) => /^(\/\*M?!\d|-- (MySQL|MariaDB) dump)/m.test(start),
  marksBytes: (statement) => /\b_binary\s*'/i.test(statement),
  // A variable holds the encoding that was there before.
  declaredEncoding: (statement) => SETS_ENCODING.exec(statement)?.[1].replace(/^@.*/, 'default'),
  unreadableEncodings: /^(big5|cp932|gb18030|gbk|sjis)$/i,
  open,
};

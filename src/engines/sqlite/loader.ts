import { exactTextOfBytes, isUtf8Bytes } from '../../util/bytes';
import type { Dumps, Loader } from '../loader';
import type { DriverDatabase } from './driver';

type Database = DriverDatabase & { unsafeMode(on: boolean): void };

const QUOTED = /'[^']*(?:''[^']*)*'|"[^"]*(?:""[^"]*)*"/g;
const WRITES_SCHEMA = /^pragma\s+writable_schema\b/i;
const DOUBLE_QUOTED_STRING = /^no such column: "(.*)" - should this be a string literal/s;

/** The driver takes only text, and a text column may hold any bytes. */
function withBytesInHex(statement: string): string {
  const inHex = statement.replace(QUOTED, (quoted) => {
    if (quoted[0] !== "'" || isUtf8Bytes(quoted)) return quoted;
    const value = Buffer.from(quoted.slice(1, -1).replaceAll("''", "'"), 'latin1');
    return `(cast(x'${value.toString('hex')}' as text))`;
  });
  return Buffer.from(inHex, 'latin1').toString();
}

/** Old schemas have strings in double quotes, which the driver's build of SQLite no longer takes. */
function withSingleQuotes(statement: string, error: unknown): string {
  const text = DOUBLE_QUOTED_STRING.exec((error as Error).message)?.[1];
  if (text === undefined || !/^create\b/i.test(statement)) return statement;
  const doubled = `"${text.replaceAll('"', '""')}"`;
  return statement.replace(QUOTED, (quoted) =>
    quoted === doubled ? `'${text.replaceAll("'", "''")}'` : quoted,
  );
}

function open(driverConnection: unknown, isDump: boolean): Loader {
  const database = driverConnection as Database;
  const execute = (statement: string): void => {
    try {
      database.exec(statement);
    } catch (error) {
      const mended = isDump ? withSingleQuotes(statement, error) : statement;
      if (mended === statement) throw error;
      execute(mended);
    }
  };
  return {
    run(statement) {
      // That is how a dump makes a virtual table.
      if (WRITES_SCHEMA.test(statement)) database.unsafeMode(true);
      execute(exactTextOfBytes(statement) ?? withBytesInHex(statement));
      return undefined;
    },
    async ask(sql) {
      const prepared = database.prepare(sql);
      return prepared.reader ? prepared.pluck().get() : void prepared.run([]);
    },
    inTransaction: () => database.inTransaction,
    saveSession: async () => [],
    close: () => database.unsafeMode(false),
  };
}

export const dumps: Dumps = {
  isDump: (start) => /^(\/\*.*\*\/\r?\n)*PRAGMA foreign_keys=OFF;\r?\nBEGIN TRANSACTION;/.test(start),
  open,
};

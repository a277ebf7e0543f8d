import fc from 'fast-check';
import { createConnection } from 'mysql2';
import { withReadingOptions } from '../../src/engines/mysql/driver';
import { takeOverRows } from '../../src/engines/mysql/row-reader';
import { describeEngines } from '../support';

const moment = fc
  .date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true })
  .map((date) => date.toISOString().slice(0, -1).replace('T', ' '));
const oddMoment = fc.constantFrom('0000-00-00', '2020-00-00 01:02:03', '2020-02-03', '2020-02-03 00:00:01');
const text = fc.oneof(fc.string(), fc.string({ unit: 'grapheme' }), fc.constant('\ufeffé'.repeat(400)));
const integer = (bits: bigint) => fc.bigInt(-(1n << (bits - 1n)), (1n << (bits - 1n)) - 1n).map(String);
const unsigned = (bits: bigint) => fc.bigInt(0n, (1n << bits) - 1n).map(String);

const COMMON = {
  tinyint: integer(8n),
  'tinyint unsigned': unsigned(8n),
  smallint: integer(16n),
  'smallint unsigned': unsigned(16n),
  mediumint: integer(24n),
  int: integer(32n),
  'int unsigned': unsigned(32n),
  bigint: integer(64n),
  'bigint unsigned': unsigned(64n),
  float: fc.float({ noNaN: true, min: -1e6, max: 1e6 }),
  double: fc.double({ noNaN: true, noDefaultInfinity: true }),
  'decimal(30, 4)': integer(64n),
  date: fc.oneof(moment, oddMoment),
  datetime: fc.oneof(moment, oddMoment),
  'datetime(3)': fc.oneof(moment, oddMoment),
  'timestamp null': fc.constantFrom('2001-02-03 04:05:06', '2001-02-03'),
  'text character set utf8mb4': text,
  'varchar(20) character set latin1': fc.constantFrom('', 'plain', 'café'),
  "enum('a', 'é')": fc.constantFrom('a', 'é'),
  blob: fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  json: text.map((value) => JSON.stringify({ value })),
};
const RARE = {
  time: fc.constant('-12:00:01'),
  year: fc.constant('1999'),
  'bit(9)': fc.constant(Buffer.of(1, 2)),
};

describeEngines(
  'rows that are read past mysql2',
  (engine) => {
    test.each(['utf8mb4', 'latin1', 'binary'])(
      'have the cells that it gives, with results in %s',
      async (charset) => {
        const types = Object.entries<fc.Arbitrary<unknown>>({ ...COMMON, ...RARE });
        const names = types.map((_, i) => `c${i}`);
        const connection: any = createConnection(engine.url);
        connection.config = withReadingOptions(connection.config);
        const run = (sql: string, values: unknown[] = [], prepare = (command) => command) =>
          new Promise((resolve, reject) =>
            prepare(
              connection.execute(sql, values, (error, rows) => (error ? reject(error) : resolve(rows))),
            ),
          );
        try {
          await run("set sql_mode = ''");
          await run(`create temporary table cells (${types.map(([type], i) => `${names[i]} ${type}`)})`);
          const row = fc.tuple(...types.map(([, values]) => fc.option(values)));
          for (const values of fc.sample(row, { seed: 1, numRuns: 60 }))
            await run(`insert into cells values (${names.map(() => '?')})`, values);
          await run(`set character_set_results = '${charset}'`);
          const common = names.slice(0, Object.keys(COMMON).length);
          const lists = [names, ...names.map((name) => [name]), ...common.map((_, i) => common.slice(i))];
          for (const list of lists) {
            const sql = `select ${list} from cells`;
            const theirs = await run(sql);
            expect(theirs).toHaveLength(60);
            expect(await run(sql, [], takeOverRows)).toEqual(theirs);
          }
        } finally {
          connection.destroy();
        }
      },
    );
  },
  ['mysql'],
);

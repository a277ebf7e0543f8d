import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { createConnection } from 'mysql2';
import { Random } from '../../fixtures/random';
import { Answers } from '../../src/engines/mysql/answers';
import { withReadingOptions } from '../../src/engines/mysql/driver';
import { describeEngines } from '../support';
import { range } from './helpers';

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

/** Makes what the server sends arrive in pieces of these lengths. */
function cutInto({ stream }, nextLength: () => number) {
  const [read] = stream.listeners('data');
  stream.off('data', read).on('data', (chunk: Buffer) => {
    for (let at = 0; at < chunk.length;) read(Buffer.from(chunk.subarray(at, (at += nextLength()))));
  });
}

describeEngines(
  'rows that are read past mysql2',
  (engine) => {
    let warnings: jest.SpyInstance;
    beforeEach(() => (warnings = jest.spyOn(console, 'error')));
    afterEach(() => {
      const { calls } = warnings.mock;
      warnings.mockRestore();
      expect(calls).toEqual([]);
    });

    test.each([
      ['in utf8mb4', { charset: 'utf8mb4' }],
      ['in latin1', { charset: 'latin1' }],
      ['in binary', { charset: 'binary' }],
      ['that are compressed', { compress: true }],
      ['that are cut anywhere', { cut: true }],
    ])(
      'have the cells that it gives, with results %s',
      async (_, { charset = 'utf8mb4', compress = false, cut = false }: any) => {
        const types = Object.entries<fc.Arbitrary<unknown>>({ ...COMMON, ...RARE });
        const names = types.map((_, i) => `c${i}`);
        const connection: any = createConnection({ uri: engine.url, compress });
        connection.config = withReadingOptions(connection.config);
        const run = (sql: string, values: unknown[] = [], prepare = (command) => command) =>
          new Promise((resolve, reject) =>
            prepare(
              connection.execute(sql, values, (error, rows) => (error ? reject(error) : resolve(rows))),
            ),
          );
        try {
          await run("set sql_mode = ''");
          const answers = new Answers(connection);
          const random = new Random(1);
          if (cut) cutInto(connection, () => random.integer(1, random.pick([5, 100, 3000])));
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
            const statement = {};
            for (const described of [undefined, statement, statement])
              deepStrictEqual(await run(sql, [], (command) => answers.takeOver(command, described)), theirs);
          }
        } finally {
          connection.destroy();
        }
      },
    );

    test.each([
      ['another name of the same length', 'rename column a to b', { id: 1, b: 255 }],
      ['a type of the same size', 'modify a varchar(3)', { id: 1, a: '255' }],
      ['one more column', 'add b integer default 5', { id: 1, a: 255, b: 5 }],
      ['one column less', 'drop a', { id: 1 }],
      ['a type that is left to mysql2', 'modify a bit(8)', { id: 1, a: Buffer.of(255) }],
    ])('follow a description that has changed to %s', async (_, change, expected) => {
      await engine.createTable('changing', { id: 'integer', a: 'integer' });
      await engine.sql('insert into changing values (1, 255)');
      const rows = engine
        .connect({ pool: { max: 1 } })
        .table('changing')
        .plain();
      for (let i = 0; i < 3; i++) expect(await rows.all()).toEqual([{ id: 1, a: 255 }]);
      await engine.sql(`alter table changing ${change}`);
      for (let i = 0; i < 3; i++) expect(await rows.all()).toEqual([expected]);
    });

    test("are each statement's own, beside streams, writes and the connection's owner", async () => {
      await engine.createTable('numbers', { id: 'integer primary key', n: 'integer' });
      await engine.knex('numbers').insert(range(3000).map((id) => ({ id, n: 0 })));
      const db = engine.connect({ pool: { max: 1 } });
      const numbers = db.table('numbers').orderBy('id');
      const upTo = (last) => numbers.search({ id: { '<=': last } }).getColumn('id');
      for (const round of range(3)) {
        await db.transaction(async () => {
          const streamed: unknown[] = [];
          for await (const { id } of numbers) {
            if (streamed.push(id) !== 1) continue;
            const update = numbers.search({ id: 1 }).update({ n: round });
            expect(await Promise.all([upTo(3000), upTo(0), update, upTo(300)])).toEqual([
              range(3000),
              [],
              1,
              range(300),
            ]);
          }
          expect(streamed).toEqual(range(3000));
        });
        expect(await db.knex('numbers').where({ id: 1 })).toEqual([{ id: 1, n: round }]);
      }
    });
  },
  ['mysql'],
);

import { EventEmitter } from 'node:events';
import fc from 'fast-check';
import { readAnswersFrom } from '../../src/engines/postgres/answers';
import { describeEngines } from '../support';

function message(type: string, body: Buffer): Buffer {
  const head = Buffer.from(type.padEnd(5));
  head.writeInt32BE(4 + body.length, 1);
  return Buffer.concat([head, body]);
}

function row(cells: (string | null)[]): Buffer {
  const parts = cells.map((cell) => {
    const bytes = Buffer.from(`....${cell ?? ''}`);
    bytes.writeInt32BE(cell === null ? -1 : bytes.length - 4);
    return bytes;
  });
  return message('D', Buffer.concat([Buffer.of(0, cells.length), ...parts]));
}

const bound = message('2', Buffer.alloc(0));
const complete = (text: string) => message('C', Buffer.from(`${text}\0`));
const cell = fc.option(fc.oneof(fc.string(), fc.string({ unit: 'binary' }), fc.constant('é'.repeat(600))));
const anyMessage = fc.oneof(
  fc.array(cell, { maxLength: 5 }).map(row),
  fc.constantFrom(bound, complete('SELECT 2')),
  fc.uint8Array().map((body) => message('N', Buffer.from(body))),
);

test("PostgreSQL's messages arrive whole and in order, however the stream is cut", () => {
  const cuts = fc.array(fc.integer({ min: 1, max: 60 }), { maxLength: 40 });
  fc.assert(
    fc.property(fc.array(anyMessage), cuts, fc.boolean(), (messages, lengths, isOurs) => {
      const received: Buffer[] = [];
      const stream = new EventEmitter().on('data', (chunk) => received.push(chunk));
      const receiver = {
        handleBindComplete: () => received.push(bound),
        handleDataRow: ({ fields }) => received.push(row(fields)),
        handleCommandComplete: ({ text }) => received.push(complete(text)),
      };
      readAnswersFrom(stream, () => (isOurs ? receiver : undefined));
      let rest = Buffer.concat(messages);
      for (const length of [...lengths, Infinity]) {
        stream.emit('data', rest.subarray(0, length));
        rest = rest.subarray(length);
      }
      expect(Buffer.concat(received)).toEqual(Buffer.concat(messages));
    }),
    { seed: 1, numRuns: 300 },
  );
});

describeEngines(
  'values of any length',
  (engine) => {
    test('reach the server whole, also when several connections write at once', async () => {
      const db = engine.connect();
      const lengths = [0, 1, 21, 22, 64, 65, 1000, 21_845, 65_535, 65_536, 300_000];
      const given = lengths.map((length) => ({
        ascii: 'a'.repeat(length),
        latin: 'é'.repeat(length),
        wide: 'Ā😀'.repeat(length),
        bytes: Buffer.alloc(length, 0xfe),
        nothing: null,
      }));
      const echo = (values) =>
        db
          .select(
            'select cast(:ascii as text) as ascii, cast(:latin as text) as latin, cast(:wide as text) as wide, ' +
              'cast(:bytes as bytea) as bytes, cast(:nothing as text) as nothing',
            values,
          )
          .one();
      expect(await Promise.all(given.map(echo))).toEqual(given);
      expect(await db.transaction(() => Promise.all(given.map(echo)))).toEqual(given);
    });
  },
  ['postgres'],
);

import { EventEmitter } from 'node:events';
import fc from 'fast-check';
import { readRowsFrom } from '../../src/engines/postgres/data-rows';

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

const cell = fc.option(fc.oneof(fc.string(), fc.string({ unit: 'binary' }), fc.constant('é'.repeat(600))));
const anyMessage = fc.oneof(
  fc.array(cell, { maxLength: 5 }).map(row),
  fc.uint8Array().map((body) => message('N', Buffer.from(body))),
);

test("PostgreSQL's messages arrive whole and in order, however the stream is cut", () => {
  const cuts = fc.array(fc.integer({ min: 1, max: 60 }), { maxLength: 40 });
  fc.assert(
    fc.property(fc.array(anyMessage), cuts, fc.boolean(), (messages, lengths, isOurs) => {
      const received: Buffer[] = [];
      const stream = new EventEmitter().on('data', (chunk) => received.push(chunk));
      const rows = { push: (cells) => received.push(row(cells)) };
      readRowsFrom(stream, () => (isOurs ? (rows as never) : undefined));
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

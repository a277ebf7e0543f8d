import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { PassThrough, Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { Row, Schema, UndefinedTableError, UsageError } from 'chainset';
import { htmlTable, textTable, writeCsv, writeJsonLines } from 'chainset/format';
import fc from 'fast-check';
import { schema } from '../../fixtures';
import { describeEngines } from '../support';

async function written(write: (out: Writable) => Promise<void>) {
  const out = new PassThrough();
  const result = text(out);
  await write(out);
  out.end();
  return result;
}

const csv = (source: any, options?: any) => written((out) => writeCsv(source, out, options));
const jsonLines = (source: any) => written((out) => writeJsonLines(source, out));
const FORMATS = { textTable, htmlTable, csv, jsonLines };

/** RFC 4180, with an unquoted empty field as null. */
function parseCsv(source: string) {
  const rows: (string | null)[][] = [[]];
  for (const [, quoted, bare, end] of source.matchAll(/(?:"((?:[^"]|"")*)"|([^",\r\n]*))(,|\r\n)/gy)) {
    rows.at(-1)!.push(quoted?.replaceAll('""', '"') ?? (bare || null));
    if (end !== ',') rows.push([]);
  }
  return rows.slice(0, -1);
}

describeEngines('formats', (engine) => {
  async function notes(bodies: (string | null)[]) {
    await engine.createTable('notes', { id: 'id', body: 'text' });
    const table = engine.connect().table('notes');
    await table.insertMany(bodies.map((body) => ({ body })));
    return table.orderBy('id');
  }

  test('values are spelled alike on every engine', async () => {
    const columns = { n: 'bigint', price: 'decimal(6,2)', ok: 'boolean', at: 'datetime', day: 'date' };
    await engine.createTable('kinds', { ...columns, doc: 'json', bytes: 'blob', absent: 'text' });
    const kinds = engine.connect().table('kinds');
    const at = new Date('2020-01-02T03:04:05.678Z');
    const values = { n: -(2n ** 60n), price: '-1.90', ok: true, at, day: '2020-01-02', doc: { a: [1] } };
    await kinds.insert({ ...values, bytes: Buffer.from([0, 255]) });
    expect((await csv(kinds)).split('\r\n')).toEqual([
      'n,price,ok,at,day,doc,bytes,absent',
      '-1152921504606846976,-1.90,true,2020-01-02T03:04:05.678Z,2020-01-02,"{""a"":[1]}",\\x00ff,',
      '',
    ]);
    const mapped = new Schema().table('kinds', { columns: { n: 'bigint' } });
    expect(JSON.parse(await jsonLines(engine.connect({ schema: mapped }).table('kinds')))).toEqual({
      ...values,
      n: '-1152921504606846976',
      at: at.toISOString(),
      bytes: '\\x00ff',
      absent: null,
    });
  });

  test('a text table aligns wide characters and numbers, and shows control characters', async () => {
    expect((await textTable(await notes(['日本語', 'e\u0301🙂', 'a\nb\x1b', null]))).split('\n')).toEqual([
      '| id | body       |',
      '| -- | ---------- |',
      '|  1 | 日本語     |',
      '|  2 | e\u0301🙂        |',
      '|  3 | a\\nb\\u001b |',
      '|  4 | NULL       |',
      '',
    ]);
  });

  test('a long value is kept whole, and does not pad the other rows to its length', async () => {
    const lines = (await textTable(await notes(['x'.repeat(5000), 'y']))).split('\n');
    expect(lines[2]).toContain('x'.repeat(5000));
    expect(lines[3].length).toBeLessThan(120);
  });

  test('HTML escapes names and values', async () => {
    const html = await htmlTable((await notes([`<b a="1" c='2'>&`, null])).select({ '<i>': 'body' }));
    expect(html.replaceAll('\n', '')).toBe(
      '<table><thead><tr><th>&lt;i&gt;</th></tr></thead><tbody>' +
        '<tr><td>&lt;b a=&quot;1&quot; c=&#39;2&#39;&gt;&amp;</td></tr><tr><td></td></tr></tbody></table>',
    );
  });

  test('CSV defuses formulas in names and values, and leaves numbers alone', async () => {
    const formulas = ['=1+1', '+1', '-1+1', '@a', '\t=a', '\r=a', ' =a', '＝a'];
    const source = (await notes([...formulas, '-1.5', 'a=b'])).select({ '=name': 'body' });
    const defused = ['=name', ...formulas].map((formula) => `'${formula}`);
    expect(parseCsv(await csv(source)).flat()).toEqual([...defused, '-1.5', 'a=b']);
    expect(parseCsv(await csv(source, { escapeFormulas: false })).flat()).toEqual([
      '=name',
      ...formulas,
      '-1.5',
      'a=b',
    ]);
  });

  test('any text comes back from CSV and JSON lines', async () => {
    const body = fc.option(fc.string({ unit: fc.constantFrom(...'a,;"\'\r\n\t \\=é語🙂\u2028') }));
    const bodies = fc.sample(body, { seed: 6, numRuns: 500 });
    const source = await notes(bodies);
    const rows = parseCsv(await csv(source, { escapeFormulas: false, header: false }));
    expect(rows.map((row) => row[1])).toEqual(bodies);
    const lines = (await jsonLines(source)).trimEnd().split('\n');
    expect(lines.map((line) => JSON.parse(line).body)).toEqual(bodies);
  });

  test('a lone NULL is no blank line', async () => {
    expect(await csv((await notes([null, 'a'])).select('body'))).toBe('body\r\n""\r\na\r\n');
  });

  test('CSV takes a delimiter and a byte-order mark', async () => {
    const out = new PassThrough();
    await writeCsv(await notes(['a;b', 'c,d']), out, { delimiter: ';', bom: true });
    expect(out.read().toString()).toBe('\uFEFFid;body\r\n1;"a;b"\r\n2;c,d\r\n');
  });

  test('with no rows, the names are still there', async () => {
    for (const source of [await notes([]), engine.connect().select('select * from notes')]) {
      expect(await csv(source)).toBe('id,body\r\n');
      expect(await textTable(source)).toBe('| id | body |\n| -- | ---- |\n');
      expect(await htmlTable(source)).toContain('<th>id</th><th>body</th>');
      expect(await jsonLines(source)).toBe('');
    }
  });

  test('columns of one name, or named by numbers, keep their places', async () => {
    const source = engine.connect().select(`select 1 as a, 2 as a, 3 as ${engine.quote('0')}`);
    expect(await csv(source)).toBe('a,a,0\r\n1,2,3\r\n');
    await expect(jsonLines(source)).rejects.toThrow(/Two columns are named "a"/);
  });

  test.each(Object.entries(FORMATS))('%s runs a statement that writes once', async (_, format) => {
    await engine.createTable('counters', { n: 'integer' });
    const db = engine.connect();
    await engine.sql('insert into counters values (0)');
    expect(await format(db.select('update counters set n = n + 1'))).toBe('');
    expect(await engine.sql('select n from counters')).toEqual([{ n: 1 }]);
    // MySQL has no RETURNING, though MariaDB does.
    if (engine.name === 'mysql') return;
    expect(await format(db.select('insert into counters values (77) returning n'))).toContain('77');
    expect(await engine.sql('select n from counters order by n')).toEqual([{ n: 1 }, { n: 77 }]);
  });

  test('bad arguments are refused before any statement', async () => {
    const source = await notes(['a']);
    const rows = await source.all();
    const queries = await engine.queriesOf(async () => {
      for (const format of Object.values(FORMATS))
        await expect(format(rows as any)).rejects.toThrow(UsageError);
      await expect(writeCsv(source, 'out.csv' as any)).rejects.toThrow(/Node stream/);
      await expect(csv(source, { escapeFormula: false })).rejects.toThrow(/Unknown option/);
      await expect(csv(source, { escapeFormulas: 'no' })).rejects.toThrow(UsageError);
      await expect(csv(source, { delimiter: '"' })).rejects.toThrow(/delimiter/);
    });
    expect(queries).toEqual([]);
  });

  test('JSON lines nest prefetched rows, and follow a custom toJSON', async () => {
    await engine.loadBookshop({ books: 10 });
    const authors = (engine.connect({ schema }) as any).table('authors').orderBy('id').prefetch('books');
    const expected = (await authors.all()).map((author: object) => `${JSON.stringify(author)}\n`);
    expect(await jsonLines(authors)).toBe(expected.join(''));
    expect(expected.join('')).toContain('"books":[{');

    class Secret extends Row {
      override toJSON(): any {
        return { hidden: true };
      }
    }
    const db = engine.connect({ schema: new Schema().table('authors', { rowClass: Secret }) });
    expect(await jsonLines(db.table('authors').limit(1))).toBe('{"hidden":true}\n');
  });
});

describeEngines('streamed formats', (engine) => {
  const ROWS = 5500;
  const numbers = () =>
    engine
      .connect({ pool: { max: 1 } })
      .table('numbers')
      .orderBy('n');

  beforeAll(async () => {
    await engine.createTable('numbers', { n: 'integer' });
    await engine
      .connect()
      .table('numbers')
      .insertMany(Array.from({ length: ROWS }, (_, n) => ({ n })));
  });

  test('many batches make one table', async () => {
    expect(parseCsv(await csv(numbers())).flat()).toEqual([
      'n',
      ...Array.from({ length: ROWS }, (_, n) => `${n}`),
    ]);
    const lines = (await textTable(numbers())).trimEnd().split('\n');
    expect(lines.map((line) => line.length)).toEqual(Array(ROWS + 2).fill('| 5499 |'.length));
  });

  test.each([writeCsv, writeJsonLines])(
    '%p waits for a slow writable, and leaves it as it was',
    async (write) => {
      const waiting: number[] = [];
      const out: Writable = new Writable({
        async write(chunk, _, done) {
          await sleep(5);
          waiting.push(out.writableLength - chunk.length);
          done();
        },
      });
      await write(numbers(), out);
      expect(waiting).toEqual([0, 0, 0, 0, 0, 0]);
      expect(out.writable).toBe(true);
      expect(out.eventNames().filter((name) => out.listenerCount(name) > 0 && name !== 'prefinish')).toEqual(
        [],
      );
    },
  );

  test('a writable that fails or closes stops the read, and frees the connection', async () => {
    const source = numbers();
    const failing = new Writable({ write: (_, __, done) => setImmediate(done, new Error('disk full')) });
    await expect(writeCsv(source, failing)).rejects.toThrow('disk full');
    const closing: Writable = new Writable({ write: () => setImmediate(() => closing.destroy()) });
    await expect(writeJsonLines(source, closing)).rejects.toThrow(/close/i);
    await expect(writeCsv(source, closing)).rejects.toThrow(/close|destroyed/i);
    expect(await source.count()).toBe(ROWS);
  });

  test('a failed statement leaves the writable open and empty', async () => {
    const out = new PassThrough();
    await expect(writeCsv(engine.connect().table('absent'), out)).rejects.toThrow(UndefinedTableError);
    expect([out.writable, out.read()]).toEqual([true, null]);
  });

  test('an HTTP response takes the rows', async () => {
    const source = numbers();
    const server = createServer((_, response) => writeCsv(source, response).then(() => response.end('end')));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    engine.defer(() => server.close().closeAllConnections());
    const response = await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
    expect(await response.text()).toBe(`${await csv(source)}end`);
  });
});

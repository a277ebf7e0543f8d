import { SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import type { ReadableSpan } from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { UniqueViolationError, UsageError, sql } from 'chainset';
import { instrument } from 'chainset/otel';
import { hasSubscribers } from 'node:diagnostics_channel';
import { schema } from '../../fixtures';
import { describeEngines } from '../support';

const providerFor = (exporter: InMemorySpanExporter) =>
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });

const exporter = new InMemorySpanExporter();
providerFor(exporter).register();

const statements = () => exporter.getFinishedSpans().filter(({ kind }) => kind === SpanKind.CLIENT);
const namesOf = (spans: ReadableSpan[]) => spans.map(({ name }) => name);

/** Runs work under a span, and gives the spans of the statements that are its children. */
function spansOf(work: () => Promise<unknown>): Promise<ReadableSpan[]> {
  return trace.getTracer('test').startActiveSpan('request', async (parent) => {
    await work().finally(() => parent.end());
    return statements().filter((span) => span.parentSpanContext?.spanId === parent.spanContext().spanId);
  });
}

describeEngines('instrument', (engine) => {
  const open = (options = {}): any => engine.connect({ schema, ...options });
  let stop: () => void;

  beforeAll(() => engine.loadBookshop({ books: 20 }));
  beforeEach(() => {
    exporter.reset();
    engine.defer((stop = instrument()));
  });

  test('a statement is a client span, by the conventions and without its values', async () => {
    const books = open().table('books');
    const [span, ...others] = await spansOf(() =>
      books
        .search({ title: { '!=': 'a secret' } })
        .limit(3)
        .all(),
    );
    const url = engine.name === 'sqlite' ? undefined : new URL(engine.url);
    expect(others).toEqual([]);
    expect(span.name).toBe('SELECT books');
    expect(span.instrumentationScope.name).toBe('chainset');
    expect(span.status.code).toBe(SpanStatusCode.UNSET);
    expect(span.attributes).toEqual({
      'db.system.name': engine.pick({ postgres: 'postgresql', mysql: 'mysql', sqlite: 'sqlite' }),
      'db.namespace': url?.pathname.slice(1) ?? engine.file,
      'server.address': url?.hostname,
      'server.port': url && Number(url.port || engine.pick({ postgres: 5432, default: 3306 })),
      'db.query.text': engine.queries[0].sql,
      'db.query.summary': 'SELECT books',
      'db.operation.name': 'SELECT',
      'db.collection.name': 'books',
      'db.response.returned_rows': 3,
      'chainset.target': 'primary',
    });
  });

  test("requests that wait for one connection each get their own statement's span", async () => {
    const db = open({ pool: { max: 1 } });
    const tables = ['authors', 'books', 'chapters', 'tags'];
    const spans = await Promise.all(
      tables.map((table) =>
        spansOf(async () => [await db.table(table).count(), await db.table(table).find(1)]),
      ),
    );
    expect(spans.map(namesOf)).toEqual(tables.map((table) => Array(2).fill(`SELECT ${table}`)));
  });

  test("all of a transaction's statements are under its caller, and a span inside it is a parent too", async () => {
    const db = open();
    let inner: ReadableSpan[] = [];
    const outer = await spansOf(() =>
      db.transaction(async () => {
        await db.table('books').search({ id: 1 }).update({ year: 1900 });
        inner = await spansOf(() => db.table('book_tags').search({ book_id: 0 }).delete());
      }),
    );
    expect(namesOf(outer)).toEqual([expect.stringMatching(/^(BEGIN|START)$/), 'UPDATE books', 'COMMIT']);
    expect(namesOf(inner)).toEqual(['DELETE book_tags']);
    expect(statements()).toHaveLength(engine.queries.length);
  });

  test('a stream is one span, which ends with the stream, also when the loop is left', async () => {
    const many = open().select(
      'select a.id from chapters a cross join chapters b where a.id <= 50 and b.id <= 50',
    );
    const whole = await spansOf(async () => {
      for await (const rows of many.batches(2500)) expect(rows).toHaveLength(2500);
    });
    const left = await spansOf(async () => {
      for await (const { id } of many) {
        expect([typeof id, statements().length]).toEqual(['number', 1]);
        break;
      }
    });
    expect([...whole, ...left].map((span) => span.attributes['db.response.returned_rows'])).toEqual([
      2500, 1000,
    ]);
  });

  test('reads that are gathered are under the span of the first to ask', async () => {
    const db = open();
    const books = await db.table('books').has('author').limit(6).all();
    const authorsOf = (some) => spansOf(() => Promise.all(some.map((book) => book.author())));
    const spans = await Promise.all([authorsOf(books.slice(0, 3)), authorsOf(books.slice(3))]);
    expect(spans.map(namesOf)).toEqual([['SELECT authors'], []]);
  });

  test('finds that are gathered are under a span that asked for them', async () => {
    const db = open({ pool: { max: 1 } });
    const findAll = (table: string) =>
      spansOf(() => Promise.all([1, 2, 3, 4, 5].map((id) => db.table(table).find(id))));
    const spans = await Promise.all([findAll('books'), findAll('tags')]);
    expect(spans.map((own) => [...new Set(namesOf(own))])).toEqual([['SELECT books'], ['SELECT tags']]);
    expect(spans.flat()).toHaveLength(engine.queries.length);
  });

  test('a failure has its class, code and message, and no value', async () => {
    const db = open();
    await db.table('tags').insert({ name: 'a secret' });
    let error: any;
    const spans = await spansOf(() =>
      db.transaction(() => db.table('tags').insert({ name: 'a secret' })).catch((thrown) => (error = thrown)),
    );
    expect(error).toBeInstanceOf(UniqueViolationError);
    expect(namesOf(spans).slice(1)).toEqual(['INSERT tags', 'ROLLBACK']);
    expect(spans[1].status).toEqual({ code: SpanStatusCode.ERROR, message: error.message });
    expect(spans[1].attributes).toMatchObject({
      'error.type': 'UniqueViolationError',
      'db.response.status_code': error.code,
    });
    expect(spans[1].events[0].attributes?.['exception.type']).toBe('UniqueViolationError');
    const recorded = statements().map(({ attributes, events, status }) => [attributes, events, status]);
    expect(JSON.stringify(recorded)).not.toContain('a secret');
  });

  test('strings in a statement with no bound values are masked', async () => {
    const db = open();
    const [span] = await spansOf(() => db.execute("update tags set name = 'it''s secret' where id = 0"));
    expect(span.attributes['db.query.text']).toBe('update tags set name = ? where id = 0');
  });

  test('a long statement is cut', async () => {
    const long = sql`select count(*) from books where id in (${sql.list(Array(5000).fill(1))})`;
    const [span] = await spansOf(() => open().select(long).all());
    expect(span.attributes['db.query.text']).toBe(`${engine.queries[0].sql.slice(0, 10_000)}…`);
  });

  test('a second call doubles no span, and another provider gets its own', async () => {
    const other = new InMemorySpanExporter();
    engine.defer(instrument());
    engine.defer(instrument({ tracerProvider: providerFor(other), requireParentSpan: true }));
    const db = open();
    await db.table('tags').count();
    await spansOf(() => db.table('books').count());
    expect(namesOf(statements())).toEqual(['SELECT tags', 'SELECT books']);
    expect(namesOf(other.getFinishedSpans())).toEqual(['SELECT books']);
  });

  test('another copy of Chainset is traced too', async () => {
    let other: any;
    jest.isolateModules(() => (other = jest.requireActual<any>('chainset').connect(engine.url)));
    engine.defer(() => other.close());
    expect(namesOf(await spansOf(() => other.table('tags').count()))).toEqual(['SELECT tags']);
  });

  test('once stopped, it ends the open spans and starts no more', async () => {
    const db = open();
    for await (const { id } of db.select('select a.id from chapters a cross join chapters b')) {
      expect([typeof id, statements()]).toEqual(['number', []]);
      stop();
      break;
    }
    await db.table('tags').count();
    expect(namesOf(statements())).toEqual(['SELECT chapters']);
    expect(['start', 'asyncEnd'].filter((name) => hasSubscribers(`tracing:chainset:query:${name}`))).toEqual(
      [],
    );
  });
});

test.each([
  { tracer: {} },
  { tracerProvider: {} },
  { tracerProvider: null },
  { requireParentSpan: 1 },
  'all',
])('instrument refuses %j', (options) => expect(() => instrument(options as never)).toThrow(UsageError));

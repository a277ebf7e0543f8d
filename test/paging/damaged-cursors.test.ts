import { createHash } from 'node:crypto';
import { RequestError, sql } from 'chainset';
import fc from 'fast-check';
import { schema } from '../../fixtures';
import { describeEngines } from '../support';

/** A cursor with a right checksum, made as docs/paging.md describes it. */
function forge(columns: string[], json: string): string {
  const order = JSON.stringify(['books', columns.map((name) => [['', name], false, ''])]);
  const checksum = createHash('sha256').update(`${order}\0${json}`).digest().subarray(0, 8);
  return `1${Buffer.concat([checksum, Buffer.from(json)]).toString('base64url')}`;
}

const cell = fc.oneof(
  fc.constantFrom(
    null,
    '',
    '\0',
    '\ud800',
    '😀',
    'NaN',
    '1e999',
    '0000-00-00',
    1e308,
    2 ** 31,
    0.5,
    true,
    {},
    [],
  ),
  fc.constantFrom(['i', '9'.repeat(400)], ['i', 'x'], ['n', 'Infinity'], ['n', '-Infinity'], ['n', 'NaN']),
  fc.uint8Array({ maxLength: 9 }).map((bytes) => ['b', Buffer.from(bytes).toString('base64url')]),
  fc.bigInt().map((integer) => ['i', String(integer)]),
  fc.integer(),
  fc.jsonValue({ maxDepth: 1 }),
);

describeEngines('a cursor from a client', (engine) => {
  let db, books, cursor;
  beforeAll(async () => {
    await engine.loadBookshop({ books: 20 });
    db = engine.connect({ schema });
    books = db.table('books').orderBy('title');
    cursor = (await books.cursorPage({ first: 3 })).pageInfo.endCursor;
  });

  test('is safe in a URL, and starts with its version', () => {
    expect(cursor).toMatch(/^1[\w-]+$/);
  });

  test('is refused, with no statement, after any damage', async () => {
    const place = fc.nat(cursor.length);
    const damaged = fc
      .tuple(
        place,
        fc.nat(3),
        fc.oneof(fc.stringMatching(/^[\w=+/-]?$/), fc.string({ unit: 'binary', maxLength: 2 })),
      )
      .map(([at, dropped, added]) => cursor.slice(0, at) + added + cursor.slice(at + dropped));
    await fc.assert(
      fc.asyncProperty(
        fc.oneof(
          damaged,
          place.map((at) => cursor.slice(0, at)),
          fc.string(),
        ),
        async (after) => {
          fc.pre(after !== cursor);
          await expect(books.cursorPage({ first: 3, after })).rejects.toThrow(RequestError);
        },
      ),
      { seed: 5, numRuns: 400 },
    );
    expect(engine.queries).toEqual([]);
  });

  test.each([[5], [{}], [['1']], [true], ['1'.repeat(1_000_000)]])(
    'must be short text (%#)',
    async (before) => {
      await expect(books.cursorPage({ last: 3, before })).rejects.toMatchObject({
        status: 400,
        parameter: 'before',
      });
    },
  );

  test('is refused by another order or table', async () => {
    for (const other of [
      books.orderBy('-title'),
      books.orderBy('genre'),
      books.orderBy('title', '-id'),
      books.orderBy({ column: 'title', nulls: 'last' }),
      db.table('chapters').orderBy('title'),
    ]) {
      await expect(other.cursorPage({ first: 3, after: cursor })).rejects.toThrow(RequestError);
    }
  });

  test('is refused by a fragment with another name or value', async () => {
    const near = (column, value) => books.orderBy(sql`abs(${sql.id(column)} - ${value})`);
    const after = (await near('year', 1950).cursorPage({ first: 3 })).pageInfo.endCursor;
    expect((await near('year', 1950).cursorPage({ first: 3, after })).rows).toHaveLength(3);
    await expect(near('year', 1900).cursorPage({ first: 3, after })).rejects.toThrow(RequestError);
    await expect(near('price', 1950).cursorPage({ first: 3, after })).rejects.toThrow(RequestError);
  });

  test('holds under other conditions and columns', async () => {
    const { rows } = await books
      .search({ id: { '>': 0 } })
      .select('id')
      .cursorPage({ first: 2, after: cursor });
    expect(rows.map(({ id }) => id)).toEqual(
      await books.orderBy('title', 'id').offset(3).limit(2).getColumn('id'),
    );
  });

  test('can be made from the documented format', async () => {
    const { rows } = await db.table('books').cursorPage({ first: 1, after: forge(['id'], '[7]') });
    expect(rows[0].id).toBe(8);
  });

  test('gives a page within the conditions or a RequestError, whatever is forged into it', async () => {
    const column = fc.constantFrom('title', 'year', 'price', 'in_print', 'added_at');
    const contents = fc.oneof({ arbitrary: fc.tuple(cell, cell), weight: 9 }, { arbitrary: cell, weight: 1 });
    await fc.assert(
      fc.asyncProperty(column, contents, async (name, cells) => {
        const after = forge([name, 'id'], JSON.stringify(cells));
        const page = books
          .search({ id: { '<': 5 } })
          .orderBy(name)
          .cursorPage({ first: 9, after });
        await page.then(
          ({ rows }) => expect(rows.filter(({ id }) => id >= 5)).toEqual([]),
          (error) => expect(error).toMatchObject({ name: 'RequestError', parameter: 'after' }),
        );
      }),
      { seed: 5, numRuns: 600 },
    );
  });
});

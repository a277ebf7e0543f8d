import { Schema, UndefinedColumnError, sql } from 'chainset';
import { Relay } from '../faults/relay';
import { describeEngines } from '../support';
import { createLibrary, librarySchema, titles } from './library';

const json = (rows) => JSON.parse(JSON.stringify(rows));

describeEngines(
  "a prefetch in its parents' round trip",
  (engine) => {
    let relay: Relay, db, tripMs: number, extraMs: number, costOf: (text: string) => number;
    const far = (schema, url = relay.url) =>
      engine.connect({ schema, pool: { max: 1 }, onQuery: (event) => (extraMs += costOf(event.sql)) }, url);
    const isEarly = (text: string) => text.includes('right join');
    /** What the work gives once it is known, its round trips, and its statements. */
    async function settled(work) {
      for (let call = 0; call < 5; call++) await work();
      const [trips, { statements }] = [relay.trips, db.stats()];
      const answer = await work();
      return { answer, trips: relay.trips - trips, statements: db.stats().statements - statements };
    }

    beforeAll(() => createLibrary(engine));
    beforeEach(async () => {
      relay = await Relay.start(engine.url);
      relay.delayMs = 4;
      engine.defer(() => relay.stop());
      [tripMs, extraMs, costOf] = [10, 0, () => 0];
      // The clock shows round trips alone, so that the choice does not depend on the machine.
      const clock = jest.spyOn(performance, 'now').mockImplementation(() => relay.trips * tripMs + extraMs);
      engine.defer(() => clock.mockRestore());
      db = far(librarySchema());
    });

    const books = (it) => it.table('books');
    const authors = (it) => it.table('authors').orderBy('id');
    test.each<[string, number, (it) => unknown]>([
      [
        'to-one rows that are missing or null',
        3,
        (it) => books(it).orderBy('id').prefetch('author', 'cover').all(),
      ],
      ['three levels', 4, (it) => authors(it).prefetch('books.chapters.book').all()],
      ['the same table', 3, (it) => authors(it).prefetch('mentor', 'pupils').plain().all()],
      [
        'conditions and an order on the related rows',
        2,
        (it) =>
          authors(it)
            .prefetch({
              books: (rs) => rs.search([{ year: null }, { year: { '>': 1985 } }]).orderBy('-title'),
            })
            .all(),
      ],
      [
        'selections without the keys',
        3,
        (it) =>
          authors(it)
            .select('name')
            .prefetch({ books: (rs) => rs.select({ called: 'title' }).orderBy('called') }, 'books.cover')
            .all(),
      ],
      [
        'parents by a join, an alias, a limit and an offset',
        2,
        (it) =>
          books(it)
            .innerJoin('chapters', { id: 'book_id' })
            .select('id', { chapter: 'chapters.title' })
            .orderBy('-chapter')
            .limit(3)
            .offset(1)
            .prefetch('chapters')
            .all(),
      ],
      ['a page and its total', 2, (it) => books(it).rowsPerPage(2).page(2).prefetch('author').paginate()],
      ['the first row', 2, (it) => authors(it).prefetch('books').first()],
    ])('gives the same rows for %s', async (_, statements, work) => {
      const early = await settled(() => work(db));
      const inTurn = await db.transaction(() => work(db));
      expect({ ...early, answer: json(early.answer) }).toEqual({
        answer: json(inTurn),
        trips: 1,
        statements,
      });
    });

    test('gives Rows that can be followed and written', async () => {
      const { answer } = await settled(() => authors(db).prefetch('books').all());
      expect(answer.map((author) => titles(author.prefetched('books')))).toEqual([
        ['Ants', 'Cats', 'Dogs'],
        ['Bees', 'Eels'],
        [],
        [],
      ]);
      const [ants] = answer[0].prefetched('books');
      expect(Object.keys(ants)).toEqual(['id', 'author_id', 'title', 'year']);
      expect(titles(await ants.chapters().all())).toEqual(['a1', 'a2']);
      expect((await ants.update({ year: sql`year + 0` })).year).toBe(1990);
    });

    test('keeps the scopes and hidden columns of each table, in each view', async () => {
      db = far(
        librarySchema()
          .table('authors', { scopes: { named: { name: { '!=': 'Cy' } } } })
          .table('books', {
            hidden: ['year'],
            scopes: { recent: ({ since }) => ({ year: { '>=': since } }) },
          }),
      );
      const since = (year) =>
        authors(db.withContext({ since: year }))
          .prefetch('books.author')
          .plain()
          .all();
      const { trips } = await settled(() => since(0));
      const [ann, ...others] = await since(2005);
      expect(trips).toBe(1);
      expect(ann.books).toEqual([
        { id: 3, author_id: 1, title: 'Cats', author: { id: 1, name: 'Ann', mentor_id: null } },
      ]);
      expect(others.map((author) => titles(author.books))).toEqual([['Eels'], []]);
    });

    test('reads again for parents that its statement has not seen', async () => {
      const random = engine.pick({ postgres: 'random()', default: 'rand()' });
      await engine.sql(`create view some_authors as select * from authors where id = 3 or ${random} < 0.5`);
      engine.defer(() => engine.sql('drop view some_authors'));
      db = far(new Schema().table('books', { pk: 'id' }).oneToMany('some_authors.id', 'books.author_id'));
      const written = { 1: ['Ants', 'Cats', 'Dogs'], 2: ['Bees', 'Eels'], 3: [], 4: [] };
      relay.delayMs = 0;
      costOf = (text) => (isEarly(text) ? -tripMs : 0);
      for (let call = 0; call < 60; call++) {
        for (const author of await db.table('some_authors').prefetch('books').plain().all())
          expect(titles(author.books)).toEqual(written[author.id]);
      }
      expect(relay.sent).toContain('right join');
    });

    test.each<[string, (it) => unknown]>([
      ['a link table', (it) => books(it).prefetch('author', 'tags').all()],
      [
        'a limit for each parent',
        (it) =>
          authors(it)
            .prefetch({ books: (rs) => rs.limit(1) })
            .all(),
      ],
      [
        "SQL text in the parents' query",
        (it) =>
          books(it)
            .search(sql`1 = 1`)
            .prefetch('author')
            .all(),
      ],
      [
        'a timeout of its own',
        (it) =>
          books(it)
            .prefetch({ author: (rs) => rs.timeout(9000) })
            .all(),
      ],
      ['a timeout', (it) => books(it).timeout(9000).prefetch('author').all()],
      ['a transaction', (it) => it.transaction(() => books(it).prefetch('author').all())],
    ])('is not tried with %s', async (_, work) => {
      await settled(() => work(db));
      expect(relay.sent).not.toContain('right join');
    });

    test('is not tried with SQL text in a scope', async () => {
      db = far(librarySchema().table('books', { scopes: { dated: sql`year is not null` } }));
      await settled(() => authors(db).prefetch('books').all());
      await settled(() => books(db).prefetch('author').all());
      expect(relay.sent).not.toContain('right join');
    });

    test('keeps the order of rows with no key, and the first of several where one is expected', async () => {
      await engine.createTable('marks', { book_id: 'integer', mark: 'integer' });
      await engine.sql('insert into marks values (1, 3), (1, 1), (2, 5), (1, 2), (1, 7)');
      db = far(
        librarySchema()
          .oneToMany('books.id', 'marks.book_id')
          .oneToOne('books.id', 'marks.book_id', ['mark']),
      );
      for (const name of ['marks', 'mark']) {
        const work = () => books(db).orderBy('id').prefetch(name).plain().all();
        expect((await settled(work)).answer).toEqual(await db.transaction(work));
      }
    });

    if (engine.name === 'mysql') {
      test('takes a zero date for null, as a WHERE does', async () => {
        await engine.createTable('drafts', { id: 'id', book_id: 'integer', gone: 'datetime not null' });
        await engine.sql("insert ignore into drafts (book_id, gone) values (1, '0000-00-00')");
        db = far(
          librarySchema().table('drafts', { softDelete: 'gone' }).oneToMany('books.id', 'drafts.book_id'),
        );
        const { answer } = await settled(() => books(db).orderBy('id').prefetch('drafts').first());
        expect(answer.prefetched('drafts')).toHaveLength(1);
      });
    }

    test('is not tried on a near server', async () => {
      tripMs = 0.2;
      expect((await settled(() => books(db).prefetch('author').all())).trips).toBe(2);
    });

    test('is not tried for parents that are slow to find', async () => {
      costOf = (text) => (/from .books/.test(text) ? 5 * tripMs : 0);
      expect((await settled(() => books(db).prefetch('author').all())).trips).toBe(2);
    });

    test('is given up when it turns out slower, and tried again later', async () => {
      const calls = [];
      costOf = (text) => (calls.push(isEarly(text)) && isEarly(text) ? 3 * tripMs : 0);
      relay.delayMs = 0;
      for (let call = 0; call < 200; call++) await books(db).prefetch('author').all();
      const early = calls.flatMap((was, i) => (was ? [i] : []));
      expect(early.length).toBeLessThan(12);
      expect(early.at(-1)).toBeGreaterThan(200);
    });

    test('fails as the usual statement does', async () => {
      await engine.createTable('notes', { id: 'id', book_id: 'integer', body: 'string' });
      db = far(librarySchema().oneToMany('books.id', 'notes.book_id'));
      const work = () =>
        books(db)
          .prefetch({ notes: (rs) => rs.select('body') })
          .all();
      expect((await settled(work)).trips).toBe(1);
      await engine.sql('alter table notes drop column body');
      const error = await work().catch((thrown) => thrown);
      expect(error).toBeInstanceOf(UndefinedColumnError);
      expect(isEarly(error.sql)).toBe(false);
    });

    test('reads a temporary table, which MySQL cannot name twice', async () => {
      db = far(new Schema().table('steps', { pk: 'id' }).oneToMany('steps.id', 'steps.up', ['next', 'last']));
      await db.execute('create temporary table steps (id integer primary key, up integer)');
      await db.execute('insert into steps values (1, null), (2, 1)');
      const { answer } = await settled(() => db.table('steps').orderBy('id').prefetch('next').plain().all());
      expect(answer.map(({ next }) => next)).toEqual([[{ id: 2, up: 1 }], []]);
    });
  },
  ['postgres', 'mysql'],
);

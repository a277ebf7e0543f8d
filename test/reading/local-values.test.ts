import { UsageError, fn, sql } from 'chainset';
import { listPage } from 'chainset/web';
import { describeEngines } from '../support';

const at = (iso: string): Date => new Date(`${iso}Z`);

describeEngines('columns that hold local time', (engine) => {
  /** A MySQL without zone tables takes only a zone whose offsets its session has. */
  function tokyo(): any {
    const afterCreate = (connection: any, done: any) => connection.query("set time_zone = '+09:00'", done);
    return engine.connect(
      { timeZone: 'Asia/Tokyo' },
      { ...engine.knexConfig, ...(engine.name === 'mysql' && { pool: { afterCreate } }) },
    );
  }
  const stored = async (column: string): Promise<string[]> => {
    const text = engine.pick({
      postgres: `${column}::text`,
      mysql: `cast(${column} as char)`,
      sqlite: column,
    });
    const rows = await engine.sql<any>(`select ${text} as cell from events order by id`);
    return rows.map(({ cell }) => cell.replace(/\.0+$/, ''));
  };

  beforeEach(() => engine.createTable('events', { id: 'id', at: 'datetime', day: 'date', note: 'string' }));

  test('Dates are converted on the way in and out', async () => {
    const db = tokyo();
    const moments = [at('2024-01-01T23:30:00'), at('2024-07-01T10:00:00'), at('1880-01-01T00:00:00')];
    const events = db.table('events').orderBy('id');
    await events.insertMany(moments.map((one) => ({ at: one, day: one, note: one })));
    const local = ['2024-01-02 08:30:00', '2024-07-01 19:00:00', '1880-01-01 09:18:59'];
    expect([await stored('at'), await stored('note')]).toEqual([local, local]);
    expect(await events.getColumn('day')).toEqual(['2024-01-02', '2024-07-01', '1880-01-01']);
    expect(await events.getColumn('at')).toEqual(moments);
    expect(await db.select('select at from events order by id').getColumn('at')).toEqual(moments);
    expect(await db.select('select id from events where at = ?', [moments[1]]).getColumn('id')).toEqual([2]);
    expect(await events.max('at')).toEqual(moments[1]);
    const ids = (test: unknown) => events.search({ at: test }).getColumn('id');
    expect(await ids(moments[1])).toEqual([2]);
    expect(await ids([moments[0], moments[2]])).toEqual([1, 3]);
    expect(await ids({ '>': at('2024-01-01T23:29:00'), '<': at('2024-07-01T10:00:00') })).toEqual([1]);
    expect(await ids(['2024-07-01 19:00:00', '2024-01-01T18:30:00-05:00'])).toEqual([1, 2]);
    expect(await events.select({ day: fn.startOf('day', 'at') }).getColumn('day')).toEqual(
      await events.getColumn('day'),
    );
    const page = await listPage(events, '/?at[gte]=2024-07-01T10:00:00.000001Z', {
      filter: { at: 'datetime' },
    });
    expect(page.rows).toEqual([]);
  });

  test('moments serve as keys and in cursors', async () => {
    await engine.createTable('slots', { at: 'datetime not null primary key', n: 'integer' });
    const db = engine.name === 'mysql' ? tokyo() : engine.connect({ timeZone: 'Europe/Berlin' });
    db.schema
      .table('slots', { pk: 'at' })
      .table('events', { pk: 'id' })
      .oneToMany('slots.at', 'events.at', 'slot');
    const moments = [at('2024-03-31T00:30:00'), at('2024-03-31T01:30:00'), at('2024-10-27T00:30:00')];
    for (const one of moments) await db.table('slots').insert({ at: one, n: 0, events: [{}] });
    const slots = await db.table('slots').orderBy('at').prefetch('events').all();
    expect(await Promise.all(slots.map((slot) => slot.events().getColumn('at')))).toEqual(
      moments.map((one) => [one]),
    );
    expect((await (await db.table('slots').find(moments[1])).update({ n: 1 })).at).toEqual(moments[1]);
    const { pageInfo } = await db.table('slots').orderBy('at').cursorPage({ first: 1 });
    const rest = await db.table('slots').orderBy('at').cursorPage({ first: 5, after: pageInfo.endCursor });
    expect(rest.rows.map((row) => row.at)).toEqual(moments.slice(1));
  });

  test('now, a default of now and a column with a zone agree with Dates', async () => {
    const fallback = engine.pick({ mysql: 'current_timestamp(6)', default: 'current_timestamp' });
    await engine.createTable('clocks', {
      id: 'id',
      made: `datetime default ${fallback}`,
      set_at: 'datetime',
      zoned: 'timestamptz',
    });
    const clocks = tokyo().table('clocks');
    const row = await clocks.insert({ set_at: sql.now(), zoned: at('2024-07-01T10:00:00') });
    for (const moment of [row.made, row.set_at]) expect(Math.abs(moment - Date.now())).toBeLessThan(600_000);
    expect(row.zoned).toEqual(at('2024-07-01T10:00:00'));
    expect(await clocks.search({ made: { '<=': sql.now() }, zoned: row.zoned }).count()).toBe(1);
  });

  test('mappings and arrays go by the zone too', async () => {
    const many = engine.pick({ postgres: 'timestamp[]', default: 'json' });
    await engine.createTable('mapped', { id: 'id', text: 'string', at: 'datetime', ms: 'bigint', many });
    const db = tokyo();
    db.schema.table('mapped', { columns: { text: 'datetime', at: 'string', ms: 'epochMs' } });
    const moment = at('2024-07-01T20:00:00');
    expect(await db.table('mapped').insert({ text: moment, at: moment, ms: moment, many: [moment] })).toEqual(
      {
        id: 1,
        text: moment,
        at: '2024-07-02 05:00:00',
        ms: moment,
        many: [engine.name === 'postgres' ? moment : moment.toISOString()],
      },
    );
    const days = { text: fn.startOf('day', 'text'), ms: fn.startOf('day', 'ms') };
    expect(await db.table('mapped').select(days).arrays()).toEqual([['2024-07-02', '2024-07-02']]);
  });
});

describeEngines(
  'summer time',
  (engine) => {
    test('a time that occurs twice is the earlier, and one that is skipped stays as it is stored', async () => {
      const local = [
        '2024-10-27 02:30:00',
        '2024-10-27 03:00:00',
        '2024-07-01 12:00:00',
        '2024-03-31 02:30:00',
      ];
      await engine.createTable('events', { id: 'id', at: 'datetime' });
      for (const text of local) await engine.sql('insert into events (at) values (?)', [text]);
      const db = engine.connect({ timeZone: 'Europe/Berlin' });
      db.schema.table('events', { pk: 'id' });
      const events = db.table('events').orderBy('id') as any;
      const rows = await events.all();
      expect(rows.map((row) => row.at)).toEqual(
        ['2024-10-27T00:30', '2024-10-27T02:00', '2024-07-01T10:00', '2024-03-31T01:30'].map(at),
      );
      expect(await events.search({ at: rows.slice(0, 3).map((row) => row.at) }).getColumn('id')).toEqual([
        1, 2, 3,
      ]);
      for (const row of rows) await row.update({ ...row });
      const cells = await engine.sql<any>('select cast(at as text) as cell from events order by id');
      expect(cells.map(({ cell }) => cell)).toEqual(local);
    });
  },
  ['postgres', 'sqlite'],
);

describeEngines('mappings for moments', (engine) => {
  let table: any;
  const moment = at('2020-01-01T10:00:00.250');
  beforeEach(async () => {
    await engine.createTable('marks', {
      id: 'id',
      ms: 'bigint',
      s: 'integer',
      iso: 'string',
      own: 'datetime',
    });
    const db = engine.connect();
    db.schema.table('marks', {
      columns: { ms: 'epochMs', s: 'epochSeconds', iso: 'isoText', own: 'epochMs' },
    });
    table = db.table('marks');
  });

  test('they hold for writes, reads and conditions', async () => {
    const second = at('2020-01-01T10:00:00');
    const row = await table.insert({
      ms: moment,
      s: moment,
      iso: '2020-01-01 11:00:00.25+01:00',
      own: moment,
    });
    expect(row).toEqual({ id: 1, ms: moment, s: second, iso: moment, own: moment });
    const [raw] = await engine.sql<any>('select * from marks');
    expect([Number(raw.ms), raw.s, raw.iso]).toEqual([1577872800250, 1577872800, '2020-01-01T10:00:00.250Z']);
    expect(raw.own).toEqual(engine.name === 'sqlite' ? 1577872800250 : expect.any(Date));
    const counts = (name: string, value: Date) =>
      Promise.all(
        ['<', '<=', '=', '!=', '>=', '>', 'in'].map((operator) =>
          table.search({ [name]: { [operator]: value } }).count(),
        ),
      );
    for (const name of ['ms', 's', 'iso', 'own'])
      expect(await counts(name, row[name])).toEqual([0, 1, 1, 0, 1, 0, 1]);
    expect(await counts('s', moment)).toEqual([1, 1, 0, 1, 0, 0, 0]);
    const days = Object.fromEntries(['ms', 's', 'iso', 'own'].map((name) => [name, fn.startOf('day', name)]));
    expect(await table.select(days).arrays()).toEqual([Array(4).fill('2020-01-01')]);
  });

  test('sql.now() takes their form', async () => {
    const row = await table.insert({ ms: sql.now(), s: sql.now(), iso: sql.now(), own: sql.now() });
    for (const value of [row.ms, row.s, row.iso, row.own])
      expect(Math.abs(value - Date.now())).toBeLessThan(600_000);
    const past = { '<=': sql.now() };
    expect(await table.search({ ms: past, s: past, iso: past, own: past }).count()).toBe(1);
  });
});

describeEngines('moments beyond the calendar', (engine) => {
  test('they equal no row, are refused for storing, and still bound a range', async () => {
    await engine.createTable('ends', { id: 'id', at: 'datetime', day: 'date' });
    const ends = engine.connect().table('ends').orderBy('id');
    await ends.insertMany(
      ['0001-01-01T00:00:00', '9999-12-31T23:59:59.999'].map((iso) => ({ at: at(iso), day: at(iso) })),
    );
    const [early, late] = [new Date(-8.64e15), new Date(8.64e15)];
    for (const name of ['at', 'day']) {
      const ids = (test: unknown) => ends.search({ [name]: test }).getColumn('id');
      expect(await ids([early, late, at('-000001-01-01T00:00:00')])).toEqual([]);
      expect([
        await ids(early),
        await ids(late),
        await ids({ '<=': early }),
        await ids({ '>=': late }),
      ]).toEqual([[], [], [], []]);
      expect(await ids({ '>': early, '<': late, '!=': early })).toEqual([1, 2]);
      await expect(ends.insert({ [name]: early })).rejects.toThrow(UsageError);
    }
  });
});

describeEngines(
  'moments that other programs stored',
  (engine) => {
    const forms = [
      (date: Date) => date.getTime(),
      (date: Date) => date.toISOString(),
      (date: Date) => date.toISOString().replace('T', ' ').slice(0, 19),
      (date: Date) => new Date(+date + 14 * 3_600_000).toISOString().replace('Z', '+14:00'),
      (date: Date) => new Date(+date - 12 * 3_600_000).toISOString().replace('T', ' ').replace('Z', '-12:00'),
    ];
    const hours = (count: number): Date => new Date(Date.UTC(2020, 4, 1, count));

    async function create(index: string, cells: unknown[]): Promise<any> {
      await engine.createTable('events', {
        id: 'id',
        n: 'integer default 1',
        at: 'datetime',
        until: "datetime default '2020-05-02T00:00Z'",
      });
      if (index) await engine.sql(`create index events_at on events (${index})`);
      await engine.knex.batchInsert(
        'events',
        cells.map((cell) => ({ at: cell })),
        100,
      );
      return engine.connect().table('events');
    }

    test.each(['', 'at', 'n, at'])(
      'conditions go by the moment that is read, with the index "%s"',
      async (index) => {
        const cells = forms.flatMap((form) => Array.from({ length: 20 }, (_, i) => form(hours(i * 3))));
        const events = (await create(index, [...cells, '2020-05-02', 'never', null])).orderBy('id');
        const rows = await events.plain().all();
        const expectRows = async (condition: unknown, holds: (at: any) => boolean) =>
          expect(await events.search(condition).getColumn('id')).toEqual(
            rows.filter((row) => row.at !== null && holds(row.at)).map(({ id }) => id),
          );
        for (const bound of [-99, 0, 12, 24, 25, 57, 99].map(hours)) {
          await expectRows({ at: bound }, (one) => +one === +bound);
          await expectRows({ at: { '!=': bound } }, (one) => +one !== +bound);
          await expectRows({ at: { '<': bound } }, (one) => one < bound);
          await expectRows({ at: { '>=': bound.toISOString() } }, (one) => one >= bound);
          await expectRows({ '-not': { at: { '>': +bound } } }, (one) => !(one > bound));
          await expectRows(
            { n: 1, at: { between: [bound, hours(30)] } },
            (one) => one >= bound && one <= hours(30),
          );
          await expectRows({ at: [bound, hours(3)] }, (one) => +one === +bound || +one === +hours(3));
          await expectRows({ at: [bound, 'never'] }, (one) => +one === +bound || one === 'never');
        }
        await expectRows({ at: Array.from({ length: 40 }, (_, i) => hours(i)) }, (one) => one < hours(40));
        await expectRows({ at: { '<': { '-ident': 'until' } } }, (one) => one < hours(24));
        await expectRows({ at: { '<': sql.now() } }, (one) => one instanceof Date);
        expect(await events.search({ at: { '<': new Date('2000-01-01') } }).delete()).toBe(0);
      },
    );

    test.each(['at', 'n, at'])('the index on %s serves them', async (index) => {
      const events = await create(
        index,
        Array.from({ length: 500 }, (_, i) => hours(i).getTime()),
      );
      await engine.sql('analyze');
      for (const at of [
        hours(1),
        [hours(1), hours(99)],
        { '>': hours(490) },
        { between: [hours(1), hours(2)] },
      ]) {
        const plan = await events.search({ n: 1, at }).explain();
        expect(plan).toMatch(/SEARCH me USING (COVERING )?INDEX events_at \(.*at>\? AND at<\?/);
        expect(plan).not.toMatch(/SCAN (me|events)/);
      }
    });
  },
  ['sqlite'],
);

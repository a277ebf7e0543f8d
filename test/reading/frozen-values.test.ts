import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'chainset';

const SCRIPT = readFileSync(join(__dirname, '../../fixtures/frozen/sqlite-values.sql'), 'utf8');

const ROWS = [
  {
    id: 1,
    big: '9007199254740993',
    price: '1.90',
    ratio: 0.1,
    flag: true,
    at: new Date('2024-03-10T02:30:00.123Z'),
    day: '2024-02-29',
    doc: { a: [1, 'é'] },
    bytes: Buffer.from([0, 255]),
    name: '5',
  },
  {
    id: 2,
    big: -7,
    price: '20.00',
    ratio: 2,
    flag: false,
    at: new Date(0),
    day: '1000-01-01',
    doc: '123',
    bytes: Buffer.alloc(0),
    name: '',
  },
  {
    id: 3,
    big: null,
    price: '-0.05',
    ratio: null,
    flag: null,
    at: null,
    day: null,
    doc: 123,
    bytes: null,
    name: null,
  },
];

test('values that were stored on SQLite are read, found and written in the same way', async () => {
  const db = connect('sqlite::memory:');
  await db.script(SCRIPT);
  const frozen = db.table('frozen').orderBy('id');
  const stored = db.select(
    `select ${Object.keys(ROWS[0]).map((name) => `quote(${name})`)} from frozen order by id`,
  );
  const before = await stored.arrays();
  expect(await frozen.all()).toEqual(ROWS);
  for (const { doc, ...values } of ROWS) expect(await frozen.search(values).getColumn('doc')).toEqual([doc]);
  await frozen.delete();
  await frozen.insertMany(ROWS);
  expect(await stored.arrays()).toEqual(before);
  await db.close();
});

import { describeEngines } from '../support';
import type { EngineName } from '../support';
import { walk } from './walk';

/** Types that only one engine has, each with SQL for values that lie close together. */
const TYPES: Record<EngineName, Record<string, string[]>> = {
  sqlite: {
    any: ['1', '1.5', "'1'", "'a'", "x'00'", '9007199254740993', '9007199254740992.0', '9e999', '-9e999'],
    integer: ['1', '2.5', "'a long text in an integer column'", "'b'"],
    'text collate nocase': ["'a'", "'A'", "'B'", "'b'", "'a' || char(0) || 'b'"],
    datetime: ['1700000000000', "'2024-01-01T00:00:00Z'", "'2024-01-01 00:00:01'"],
  },
  postgres: {
    uuid: ["'123e4567-e89b-42d3-a456-426614174000'", "'023e4567-e89b-42d3-a456-426614174000'"],
    'double precision': ["'NaN'", "'Infinity'", "'-Infinity'", "'-0'", '0'],
    numeric: ["'NaN'", '1.0', '1.00', '1e-40', '1e40'],
    timestamptz: ["'infinity'", "'0044-03-15 12:00 BC'", "'12000-01-01'", "'2024-01-01'"],
    interval: ["'1 day'", "'24 hours'", "'-1 month'", "'0.000001 seconds'"],
    'char(4)': ["'a'", "'a '", "'b'"],
    'integer[]': ["'{}'", "'{1,2}'", "'{1,null}'"],
    time: ["'24:00'", "'00:00:00.000001'", "'00:00'"],
    inet: ["'192.0.2.9'", "'192.0.2.10'", "'::1'"],
  },
  mysql: {
    'bigint unsigned': ['18446744073709551615', '18446744073709551614', '9223372036854775808', '0'],
    'decimal(65, 0)': [`${'9'.repeat(64)}8`, '9'.repeat(65), '1'],
    'decimal(65, 20)': [`${'9'.repeat(45)}.1`, `${'9'.repeat(45)}.2`, '0.5'],
    'bit(12)': ['0', '1', '49', '256', '4095'],
    'time(6)': ["'-01:00'", "'100:00'", "'20:00'", "'00:00:00.000001'", "'00:00'"],
    year: ['1999', '2024', '0'],
    "set('b', 'a')": ["''", "'a'", "'b'", "'a,b'"],
    'varchar(9) character set latin1': ["'å'", "'z'", "'€'", "'Z'"],
    'varchar(9) collate utf8mb4_bin': ["'a'", "'A'", "'é'"],
    'float(7, 2)': ['0.1', '0.3', '19.99'],
    'tinyint(1)': ['0', '1', '2', '-1'],
  },
};

describeEngines("cursors over an engine's own type", (engine) => {
  test.each(Object.entries(TYPES[engine.name]))('%s', async (type, values) => {
    await engine.createTable('samples', { id: 'id' });
    await engine.sql(`alter table samples add column sample ${type}`);
    await engine.sql(`insert into samples (sample) values (${[...values, 'null', ...values].join('), (')})`);
    const samples = engine.connect().table('samples').select('id').plain();
    for (const order of ['sample', '-sample']) {
      const expected = await samples.orderBy(order, 'id').all();
      expect(await walk(samples.orderBy(order), 1)).toEqual(expected);
      expect(await walk(samples.orderBy(order), 1, 'backwards')).toEqual(expected);
    }
  });
});

describeEngines(
  'cursors over a union',
  (engine) => {
    test('an enum is walked in the order that the union gives it', async () => {
      await engine.createTable('samples', { id: 'id', sample: "enum('z', 'm', 'a')" });
      const samples = engine.connect().table('samples').plain();
      await samples.insertMany([...'mzamza'].map((sample) => ({ sample })));
      const combined = samples.search({ id: { '<': 4 } }).union(samples.search({ id: { '>': 3 } }));
      expect(await walk(combined.orderBy('sample'), 2)).toEqual(await combined.orderBy('sample', 'id').all());
    });
  },
  ['mysql'],
);

describeEngines('cursors over long text', (engine) => {
  const types = engine.pick({
    mysql: [
      'text',
      'text collate utf8mb4_unicode_ci',
      'longtext collate utf8mb4_bin',
      'varchar(4000) collate utf8mb4_general_ci',
      'blob',
    ],
    default: ['text'],
  });
  test.each(types)('values that differ only at their end come once each, in order: %s', async (type) => {
    await engine.createTable('samples', { id: 'id', sample: type });
    const samples = engine.connect().table('samples');
    await samples.insertMany(['c', 'a', 'd', 'b'].map((end) => ({ sample: 'x'.repeat(3000) + end })));
    const expected = [2, 4, 1, 3].map((id) => ({ id }));
    expect(await walk(samples.select('id').orderBy('sample'), 1)).toEqual(expected);
    expect(await walk(samples.select('id').orderBy('sample'), 1, 'backwards')).toEqual(expected);
  });
});

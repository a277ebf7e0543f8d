import { describeEngines } from '../support';

const COLLATIONS = {
  both: [
    'utf8mb4_general_ci',
    'utf8mb4_unicode_ci',
    'utf8mb4_unicode_520_ci',
    'utf8mb4_bin',
    'utf8mb3_general_ci',
    'utf8mb3_unicode_ci',
    'utf8mb3_bin',
    'latin1_swedish_ci',
    'latin1_general_ci',
    'latin1_general_cs',
    'latin1_bin',
    'ascii_general_ci',
  ],
  mariadb: [
    'utf8mb4_uca1400_ai_ci',
    'utf8mb4_uca1400_as_ci',
    'utf8mb4_uca1400_as_cs',
    'utf8mb4_nopad_bin',
    'utf8mb4_unicode_nopad_ci',
  ],
  mysql: ['utf8mb4_0900_ai_ci', 'utf8mb4_0900_as_ci', 'utf8mb4_0900_as_cs', 'utf8mb4_0900_bin'],
  tailored: ['utf8mb4_czech_ci', 'utf8mb4_turkish_ci'],
};

const PREFIXES = ['ac', 'ik', 'kkk', 'a ', 'a%_!\\', 'åω', 'é', 'ß', 'и', '中', '😀'];
const SPELLINGS = [
  ...PREFIXES,
  ...PREFIXES.map((text) => text.toUpperCase()),
  'İ\u212a',
  '\u212b\u2126',
  'kK\u212a',
];
const TAILS = [
  '',
  'h',
  '\t',
  '\0',
  ' ',
  'ÿ',
  '\u0306',
  '😀😀x',
  '\ufffd\ufffdx',
  '\uffff\uffffx',
  '\u{10ffff}',
];
const LETTERS = Array.from({ length: 0x460 - 0x41 }, (_, i) => String.fromCodePoint(0x41 + i)).filter(
  (letter) => letter.toLowerCase() !== letter.toUpperCase(),
);

describeEngines(
  'startsWith through an index',
  (engine) => {
    const own = engine.server === 'mariadb' ? COLLATIONS.mariadb : COLLATIONS.mysql;
    test.each([...COLLATIONS.both, ...own, ...COLLATIONS.tailored])(
      '%s finds what a scan finds',
      async (collation) => {
        const type = `varchar(12) collate ${collation}`;
        await engine.createTable('words', { id: 'id', sought: type, scanned: type });
        const db = engine.connect();
        const words = db.table('words');
        const texts = [...SPELLINGS.flatMap((start) => TAILS.map((tail) => start + tail)), ...LETTERS];
        const filler = Array.from({ length: 1500 }, (_, i) => String(i));
        // What the character set lacks is stored as a question mark.
        await engine.sql('insert ignore into words (sought) values ?', [
          [...texts, ...filler].map((text) => [text]) as any,
        ]);
        await engine.sql('update words set scanned = sought');
        await engine.sql('create index words_sought on words (sought)');
        const ids = (condition: unknown) =>
          words
            .search(condition as any)
            .getColumn('id')
            .then((found) => found.sort());
        for (const startsWith of [...SPELLINGS, ''])
          expect([startsWith, await ids({ sought: { startsWith } })]).toEqual([
            startsWith,
            await ids({ scanned: { startsWith } }),
          ]);
        const some = LETTERS.filter(
          (letter, i) => letter === letter.toLowerCase() && (collation.endsWith('_ci') || i % 20 === 0),
        );
        for (let start = 0; start < some.length; start += 20) {
          const tests = Array.from({ length: 20 }, (_, i) => ({
            startsWith: some[(start + i) % some.length],
          }));
          expect(await ids({ sought: tests })).toEqual(await ids({ scanned: tests }));
        }
        const plan = await words.search({ sought: { startsWith: 'Ac' } }).explain();
        expect(/\brange\b/.test(plan)).toBe(!COLLATIONS.tailored.includes(collation));
      },
    );
  },
  ['mysql'],
);

describeEngines(
  'a JSON path through an index',
  (engine) => {
    test.each(['jsonb', 'json'])('in %s, it finds what a scan finds', async (type) => {
      await engine.sql('drop table if exists docs');
      await engine.sql(`create table docs (id serial, "Meta" ${type}, scanned ${type})`);
      await engine.sql(
        `insert into docs ("Meta") select json_build_object('k', 'v' || i, 'a', json_build_object('b', 'v' || i, 'c', array['v' || i])) from generate_series(1, 3000) as i`,
      );
      await engine.sql(
        `insert into docs ("Meta") values ('{"k": 5}'), ('{"k": 5.00}'), ('{"k": 5.01}'), ('{"k": "5"}'), ('{"k": true}'), ('{"k": "true"}'), ('[]'), (null)`,
      );
      await engine.sql('update docs set scanned = "Meta"');
      for (const path of ["->> 'k'", "-> 'a' ->> 'b'", "#>> '{a,c,0}'"])
        await engine.sql(`create index on docs (("Meta" ${path}))`);
      await engine.sql('analyze docs');
      const docs = engine.connect().table('docs') as any;
      const sought: [string, unknown][] = [
        ['k', 'v7'],
        ['k', '5'],
        ['k', true],
        ['k', ['v1', '5']],
        ['a->b', 'v7'],
        ['a->c->0', 'v7'],
      ];
      if (type === 'jsonb') sought.push(['k', 5]);
      for (const [path, test] of [...sought, ['k', 5.01], ['k', { '!=': '5' }], ['k', { like: 'v299_' }]]) {
        for (const wrap of [
          (condition: unknown) => condition,
          (condition: unknown) => ({ '-not': condition }),
        ]) {
          const [indexed, scanned] = ['Meta', 'scanned'].map((name) =>
            docs
              .search(wrap({ [`${name}->${path}`]: test }))
              .orderBy('id')
              .getColumn('id'),
          );
          expect(await indexed).toEqual(await scanned);
        }
      }
      for (const [path, test] of sought)
        expect(await docs.search({ [`Meta->${path}`]: test }).explain()).toMatch(/Index Cond/);
    });
  },
  ['postgres'],
);

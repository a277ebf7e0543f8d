import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ConnectionError, SerializationError, TimeoutError } from 'chainset';
import { programOf, range, until } from '../execution/helpers';
import { describeEngines } from '../support';

const ROUNDS = 60;

describeEngines(
  'a shared file',
  (engine) => {
    beforeEach(async () => {
      await engine.createTable('counter', { n: 'integer' });
      await engine.createTable('log', { id: 'id', pid: 'integer' });
      await engine.sql('insert into counter values (0)');
    });

    /** A Database that waits only a moment for a busy file. */
    async function impatient() {
      const db = engine.connect();
      await db.knex.raw('pragma busy_timeout = 20');
      return db;
    }

    test('a busy file is waited for without blocking the process', async () => {
      const db = engine.connect();
      await engine.sql('begin exclusive');
      const outcomes = Promise.all([
        db.table('log').insert({}),
        db.transaction(() => db.table('counter').update({ n: 1 })),
      ]);
      await expect(engine.connect().table('counter').timeout(30).all()).rejects.toThrow(TimeoutError);
      await engine.sql('commit');
      expect(await outcomes).toEqual([{ id: 1, pid: null }, 1]);
    });

    test('a file that stays busy is a SerializationError, which retries get over', async () => {
      const db = await impatient();
      await engine.sql('begin immediate');
      await expect(db.table('log').insert({})).rejects.toThrow(SerializationError);
      await expect(db.transaction(() => 1)).rejects.toThrow(SerializationError);
      const retried = db.transaction(() => db.table('log').insert({}), { retries: 1000 });
      await until(() => engine.queries.length > 3);
      await engine.sql('commit');
      expect((await retried).id).toBe(1);
    });

    test('a reader that keeps a write from committing leaves nothing of it', async () => {
      const db = await impatient();
      await engine.sql('begin');
      await engine.sql('select * from counter');
      await expect(db.transaction(() => db.table('log').insert({}))).rejects.toThrow(SerializationError);
      await expect(db.table('log').insert({})).rejects.toThrow(SerializationError);
      await engine.sql('commit');
      expect(await db.table('log').count()).toBe(0);
    });

    test('a file that cannot be opened, or is no database, is a ConnectionError that names it', async () => {
      writeFileSync(`${engine.file}.txt`, 'plain text '.repeat(100));
      for (const file of [`${engine.file}/missing/x.db`, `${engine.file}.txt`]) {
        const reading = engine.connect({}, `sqlite:${file}`).table('log').all();
        await expect(reading).rejects.toThrow(ConnectionError);
        await expect(reading).rejects.toThrow(file);
      }
    });

    test.each(['delete', 'wal'])('two processes lose no update, with journal_mode = %s', async (mode) => {
      await engine.sql(`pragma journal_mode = ${mode}`);
      const writers = range(2).map(() =>
        spawn(...programOf(join(__dirname, 'sqlite-writer.ts'), engine.url, `${ROUNDS}`)),
      );
      engine.defer(() => writers.forEach((writer) => writer.kill()));
      const ends = writers.map((writer) => Promise.all([once(writer, 'exit'), writer.stderr.toArray()]));
      await Promise.all(writers.map((writer) => once(writer.stdout, 'readable')));
      for (const writer of writers) writer.stdin.end();
      expect((await Promise.all(ends)).map(([[code], errors]) => [code, errors.join('')])).toEqual([
        [0, ''],
        [0, ''],
      ]);
      expect(await engine.sql('select n from counter')).toEqual([{ n: 2 * ROUNDS }]);
      expect(await engine.sql('select count(*) as n from log group by pid')).toEqual([
        { n: ROUNDS },
        { n: ROUNDS },
      ]);
    });
  },
  ['sqlite'],
);

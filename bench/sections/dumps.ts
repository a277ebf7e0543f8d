import { deepStrictEqual, strictEqual } from 'node:assert';
import { spawnSync } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { clientCommand, dumpCommand } from '../../test/cli/own-tools';
import type { CommandLine } from '../../test/cli/own-tools';
import type { ScratchDatabase } from '../../test/support/scratch-database';
import { showBytes, showTime } from '../harness/figures';
import type { Section } from '../harness/section';
import { sized } from '../harness/size';

const THOUSANDS = sized(1000);
const NOTE = "It''s a note; with a café, and some more words to fill a line. ";

async function fill(database: ScratchDatabase): Promise<void> {
  await database.sql(
    'create table sales (id integer primary key, price decimal(8, 2), sold_on date, name varchar(40), note text)',
  );
  await database.sql('create table numbers (n integer)');
  await database.knex.batchInsert(
    'numbers',
    Array.from({ length: 1000 }, (_, n) => ({ n })),
    250,
  );
  const name = database.pick({ mysql: "concat('customer ', b.n)", default: "'customer ' || b.n" });
  // SQLite's dump repeats INSERT INTO for each row, and MySQL's has quotes where PostgreSQL's has tabs.
  const note = NOTE.repeat(3).slice(0, database.pick({ postgres: 168, mysql: 156, sqlite: 136 }));
  await database.sql(`insert into sales
    select a.n * 1000 + b.n, b.n * 1.25, '2024-02-29', ${name}, '${note}.'
    from numbers as a cross join numbers as b where a.n < ${THOUSANDS} order by 1`);
  await database.sql('drop table numbers');
}

function run([program, args]: CommandLine, input: number | 'ignore', output: number | 'pipe'): string {
  const { status, stdout, stderr } = spawnSync(program, args, { stdio: [input, output, 'pipe'] });
  strictEqual(status, 0, String(stderr));
  return String(stdout);
}

function withFile<T>(path: string, flags: string, work: (descriptor: number) => T): T {
  const descriptor = openSync(path, flags);
  try {
    return work(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export const dumps: Section = {
  title: 'Loading a dump',
  description:
    "`chainset exec` under `--max-old-space-size=128`, and the engine's own client, each load what the engine's " +
    'dump tool writes by default for a table of a million rows. One run each, with the start of the process.',
  async measure(database) {
    const [dump, client] = [dumpCommand(database), clientCommand(database)];
    if (!dump || !client) return [];
    const summary = (): Promise<unknown> =>
      database.sql(
        'select count(*) as n, sum(price) as total, max(name) as name, max(note) as note from sales',
      );
    await fill(database);
    const expected = await summary();
    const timed = async (load: () => void): Promise<number> => {
      await database.sql('drop table sales');
      const start = performance.now();
      load();
      const ms = performance.now() - start;
      deepStrictEqual(await summary(), expected);
      return ms;
    };
    const folder = mkdtempSync(join(tmpdir(), 'chainset-'));
    try {
      const file = join(folder, 'dump.sql');
      withFile(file, 'w', (output) => run(dump, 'ignore', output));
      const theirs = await timed(() => withFile(file, 'r', (input) => run(client, input, 'pipe')));
      const flags = [
        '--max-old-space-size=128',
        '--require',
        join(__dirname, '../processes/report-memory.js'),
      ];
      const args = [...flags, join(__dirname, '../../dist/cli/main.js'), 'exec', file, '--db', database.url];
      let peakBytes = 0;
      const ours = await timed(() => (peakBytes = Number(run([process.execPath, args], 'ignore', 'pipe'))));
      return [
        {
          dump: `${Math.round(statSync(file).size / 1e6)} MB`,
          client: showTime([theirs]),
          chainset: showTime([ours]),
          ratio: (ours / theirs).toFixed(2),
          'peak memory': showBytes(peakBytes),
        },
      ];
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  },
};

import { strictEqual } from 'node:assert';
import { runProcess } from '../harness/child';
import { stockCopies } from '../harness/data';
import { showBytes } from '../harness/figures';
import type { Section } from '../harness/section';
import { sized } from '../harness/size';

const ROWS = sized(1_000_000);

interface Streamed {
  rows: number;
  seconds: number;
  peakBytes: number;
}

async function stream(url: string, rows: number): Promise<Streamed> {
  const streamed = await runProcess<Streamed>('stream.js', { url, rows }, ['--max-old-space-size=128']);
  strictEqual(streamed.rows, rows);
  return streamed;
}

export const streams: Section = {
  title: 'Streaming',
  description:
    'Peak resident memory of a process that reads rows with `for await` under `--max-old-space-size=128`, ' +
    'one run each.',
  async measure(database) {
    await stockCopies(database, ROWS);
    const small = await stream(database.url, ROWS / 10);
    const large = await stream(database.url, ROWS);
    const growth = large.peakBytes / small.peakBytes;
    return [
      {
        '100,000 rows': showBytes(small.peakBytes),
        '1,000,000 rows': showBytes(large.peakBytes),
        growth: growth.toFixed(2),
        'rows a second': (Math.round(ROWS / large.seconds / 1000) * 1000).toLocaleString('en'),
      },
    ];
  },
};

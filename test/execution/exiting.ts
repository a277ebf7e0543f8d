/** Uses a database in every way that sets a timer or opens a socket, closes it, and has to end by itself. */
import { connect } from 'chainset';

async function main(url: string, endless: string): Promise<void> {
  const db = connect(url, { timeoutMs: 3_600_000, pool: { min: 1, acquireTimeoutMs: 3_600_000 } });
  const { signal } = new AbortController();
  const notes = db.table('notes').signal(signal);
  await Promise.all(Array.from({ length: 30 }, () => db.transaction(() => notes.count())));
  await Promise.all(Array.from({ length: 30 }, () => notes.count()));
  await db
    .select(endless)
    .timeout(20)
    .all()
    .catch(() => {});
  await db
    .table('missing')
    .all()
    .catch(() => {});
  for await (const note of notes) if (note) break;
  const last = notes.count();
  await db.close();
  console.log(await last);
}

void main(process.argv[2], process.argv[3]);

import { pipeline } from 'node:stream/promises';
import { Client } from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { ROWS_PER_INSERT } from './contender';
import type { Contender, NewChapter, Target } from './contender';

const ESCAPES: Record<string, string> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };

function lineOf({ book_id, number, title, pages }: NewChapter): string {
  return `${book_id}\t${number}\t${title.replace(/[\\\t\n\r]/g, (found) => ESCAPES[found])}\t${pages}\n`;
}

function* piecesOf(chapters: NewChapter[]): Generator<string> {
  for (let at = 0; at < chapters.length; at += ROWS_PER_INSERT)
    yield chapters
      .slice(at, at + ROWS_PER_INSERT)
      .map(lineOf)
      .join('');
}

/** PostgreSQL's fastest way in, from the same objects as the others get. */
export async function openCopy({ url }: Target): Promise<Contender> {
  const client = new Client(url);
  await client.connect();
  return {
    insertMany: (chapters) =>
      pipeline(
        piecesOf(chapters),
        client.query(copyFrom('copy chapters (book_id, number, title, pages) from stdin')),
      ),
    close: () => client.end(),
  };
}

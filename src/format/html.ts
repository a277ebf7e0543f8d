import type { RowSource } from '../index';
import { concatenated, gridsOf } from './source';
import { textOf } from './values';

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

function rowOf(tag: 'th' | 'td', values: readonly unknown[]): string {
  const cells = values.map((value) => (textOf(value) ?? '').replace(/[&<>"']/g, (mark) => ENTITIES[mark]));
  return `<tr>${cells.map((cell) => `<${tag}>${cell}</${tag}>`).join('')}</tr>\n`;
}

export async function* htmlChunks(source: RowSource): AsyncGenerator<string, void> {
  let started = false;
  for await (const { names, rows } of gridsOf(source)) {
    if (names.length === 0) return;
    if (!started) yield `<table>\n<thead>\n${rowOf('th', names)}</thead>\n<tbody>\n`;
    started = true;
    yield rows.map((row) => rowOf('td', row)).join('');
  }
  yield '</tbody>\n</table>\n';
}

/**
 * Gives the rows as an HTML `<table>`, with every name and value escaped.
 * @example
 * const html = await htmlTable(db.table('books').select('title', 'year').limit(20));
 */
export function htmlTable(source: RowSource): Promise<string> {
  return concatenated(htmlChunks(source));
}

/** Keeps the figures in docs/benchmarks.md, each section's between two comments that name it. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';

const PAGE = join(__dirname, '../../docs/benchmarks.md');

export async function record(name: string, markdown: string): Promise<void> {
  const page = readFileSync(PAGE, 'utf8');
  const [open, close] = [`<!-- bench ${name} -->`, `<!-- end ${name} -->`];
  const [start, end] = [page.indexOf(open), page.indexOf(close)];
  if (start < 0 || end < start)
    throw new Error(`Put ${open} and ${close} where the figures belong in ${PAGE}.`);
  const text = `${page.slice(0, start)}${open}\n\n${markdown.trim()}\n\n${page.slice(end)}`;
  writeFileSync(PAGE, await format(text, { ...(await resolveConfig(PAGE)), filepath: PAGE }));
}

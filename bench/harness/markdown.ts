import type { Line } from './section';

export function markdownTable(lines: Line[]): string {
  const headings = [...new Set(lines.flatMap((line) => Object.keys(line)))];
  const cells = lines.map((line) => headings.map((heading) => line[heading] ?? ''));
  const widths = headings.map((heading, i) =>
    Math.max(3, heading.length, ...cells.map((row) => row[i].length)),
  );
  return [headings, widths.map((width) => '-'.repeat(width)), ...cells]
    .map((row) => `| ${row.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`)
    .join('\n');
}

import type { RowSource } from '../index';
import { gridsOf } from './source';
import type { Grid } from './source';
import { printable, widthOf } from './terminal';
import { spellsNumber, textOf } from './values';

/** A longer value juts out, so that one document does not pad every other row to its length. */
const WIDEST_COLUMN = 100;
const NULL = 'NULL';

interface Cell {
  readonly text: string;
  readonly width: number;
}

interface Column {
  width: number;
  readonly numeric: boolean;
}

function cellOf(value: unknown): Cell {
  const text = printable(textOf(value) ?? NULL);
  return { text, width: widthOf(text) };
}

function holdsNumbers(cells: readonly Cell[]): boolean {
  const filled = cells.filter(({ text }) => text !== NULL);
  return filled.length > 0 && filled.every(({ text }) => spellsNumber(text));
}

function widen(columns: readonly Column[], cells: readonly Cell[]): void {
  columns.forEach((column, i) => {
    column.width = Math.max(column.width, Math.min(cells[i].width, WIDEST_COLUMN));
  });
}

function lineOf(columns: readonly Column[], cells: readonly Cell[]): string {
  const padded = columns.map(({ width, numeric }, i) => {
    const padding = ' '.repeat(Math.max(0, width - cells[i].width));
    return numeric ? padding + cells[i].text : cells[i].text + padding;
  });
  return `| ${padded.join(' | ')} |\n`;
}

/** Draws a table in parts. The first part has the heading, and a later one may widen the columns. */
export function tableDrawer(): (grid: Grid) => string {
  let known: Column[] | undefined;
  return ({ names, rows }) => {
    if (names.length === 0) return '';
    const body = rows.map((row) => row.map(cellOf));
    const heading = known ? undefined : names.map(cellOf);
    const columns = (known ??= names.map((_, i) => ({
      width: 1,
      numeric: holdsNumbers(body.map((row) => row[i])),
    })));
    if (heading) widen(columns, heading);
    for (const cells of body) widen(columns, cells);
    const rule = `| ${columns.map(({ width }) => '-'.repeat(width)).join(' | ')} |\n`;
    return (
      (heading ? lineOf(columns, heading) + rule : '') + body.map((cells) => lineOf(columns, cells)).join('')
    );
  };
}

export async function* textChunks(source: RowSource): AsyncGenerator<string, void> {
  const draw = tableDrawer();
  for await (const grid of gridsOf(source)) yield draw(grid);
}

/**
 * Gives the rows as a table for a terminal or a log, aligned for wide characters too.
 * @example
 * console.log(await textTable(db.table('books').select('title', 'year').limit(20)));
 */
export async function textTable(source: RowSource): Promise<string> {
  const grids: Grid[] = [];
  for await (const grid of gridsOf(source)) grids.push(grid);
  return tableDrawer()({ names: grids[0].names, rows: grids.flatMap(({ rows }) => rows) });
}

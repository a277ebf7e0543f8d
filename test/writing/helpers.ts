export function numbered<T>(count: number, row: (n: number) => T): T[] {
  return Array.from({ length: count }, (_, i) => row(i + 1));
}

/** Plain copies, in the order of their ids. */
export function byId(rows: any[]): any[] {
  return rows.map((row) => ({ ...row })).sort((a, b) => a.id - b.id);
}

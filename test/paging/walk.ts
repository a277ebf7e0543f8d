/** Follows the cursors from one end to the other, checks each page, and gives the rows in their order. */
export async function walk(
  rs,
  size: number,
  direction: 'forwards' | 'backwards' = 'forwards',
): Promise<any[]> {
  const backwards = direction === 'backwards';
  const pages: unknown[][] = [];
  let cursor: string | undefined;
  while (pages.length < 1000) {
    const { rows, pageInfo } = await rs.cursorPage(
      backwards ? { last: size, before: cursor } : { first: size, after: cursor },
    );
    const { hasNextPage, hasPreviousPage, startCursor, endCursor } = pageInfo;
    const [more, behind] = backwards ? [hasPreviousPage, hasNextPage] : [hasNextPage, hasPreviousPage];
    expect(behind).toBe(pages.length > 0);
    if (more) expect(rows).toHaveLength(size);
    if (behind) expect(rows.length).toBeGreaterThan(0);
    pages.push(rows);
    if (!more) return (backwards ? pages.reverse() : pages).flat();
    cursor = backwards ? startCursor : endCursor;
  }
  throw new Error('The pages never end.');
}

/** The rows of every numbered page. */
export async function leaf(rs, size: number): Promise<any[]> {
  const rows: unknown[] = [];
  for (let page: number | null = 1; page !== null;) {
    const found = await rs.rowsPerPage(size).page(page).paginate();
    expect(found.pager).toMatchObject({ skipped: rows.length, entriesOnThisPage: found.rows.length });
    rows.push(...found.rows);
    page = found.pager.nextPage;
    if (page === null) expect(found.pager.totalEntries).toBe(rows.length);
  }
  return rows;
}

/** Every way of paging `rs` gives the rows of `ordered`, which spells the whole order out. */
export async function expectPagesOf(rs, ordered, size: number): Promise<void> {
  const expected = await ordered.plain().all();
  expect(expected.length).toBeGreaterThan(size);
  expect(await walk(rs.plain(), size)).toEqual(expected);
  expect(await walk(rs.plain(), size, 'backwards')).toEqual(expected);
  expect(await leaf(rs.plain(), size)).toEqual(expected);
}

import { Schema, connect } from '../../dist';
import { PAGE_SIZE } from '../contenders/contender';
import { analyze, stockCopies } from '../harness/data';
import { median, ratios, showAgainst, verdict } from '../harness/figures';
import { QUICK_CALLS, interleave } from '../harness/rounds';
import { requireSameData } from '../harness/same-data';
import type { Section } from '../harness/section';

const ROWS = 1_000_000;

export const cursors: Section = {
  title: 'The last page of a million rows',
  description:
    `Pages of ${PAGE_SIZE}, ordered by an indexed column with ties. Time as a multiple of the first cursor ` +
    "page's. Target: at most 1.5 for the last page by cursor.",
  async measure(database) {
    await stockCopies(database, ROWS);
    await database.sql('create index copies_by_shelf on copies (shelf, id)');
    await analyze(database, ['copies']);
    await using db = connect(database.url, { schema: new Schema().table('copies', { pk: 'id' }) });
    const copies = db.table('copies').orderBy('shelf');
    const after = (await copies.cursorPage({ last: PAGE_SIZE + 1 })).pageInfo.startCursor!;
    const first = async (): Promise<unknown> => (await copies.cursorPage({ first: PAGE_SIZE })).rows;
    const byCursor = async (): Promise<unknown> =>
      (await copies.cursorPage({ first: PAGE_SIZE, after })).rows;
    const byOffset = (): Promise<unknown> =>
      copies
        .rowsPerPage(PAGE_SIZE)
        .page(ROWS / PAGE_SIZE)
        .all();
    requireSameData('the last page', { cursor: await byCursor(), offset: await byOffset() });

    // Apart, because the offset's scan would push the other pages out of the caches.
    const near = await interleave({ 'first page': first, 'last, by cursor': byCursor }, QUICK_CALLS);
    const far = await interleave(
      { 'first page': first, 'last, by offset': byOffset },
      { ...QUICK_CALLS, rounds: 5 },
    );
    const met = median(ratios(near['last, by cursor'], near['first page'])) <= 1.5;
    const offset = showAgainst('first page', far)['last, by offset'];
    return [{ ...showAgainst('first page', near), 'last, by offset': offset, target: verdict(met) }];
  },
};

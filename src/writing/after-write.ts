/** Hands the rows that were written to a table's `afterWrite`. */
import type { Chain } from '../chain/chain';
import { plainObjects } from '../rows/build';
import type { Stored } from './stored-rows';
import { BATCH_ROWS, tableOf } from './write';

export interface Change {
  readonly before?: Stored;
  readonly after?: Stored;
}

/** The caller is inside `allOrNothing`, which the hook's own statements join. */
export async function report(chain: Chain, changes: readonly Change[]): Promise<void> {
  const { context } = chain;
  const { afterWrite } = tableOf(chain);
  const plain = ({ layout, cells }: Stored): Record<string, unknown> =>
    plainObjects(context, { layout: layout.withHidden, rows: [cells] })[0];
  for (let start = 0; afterWrite && start < changes.length; start += BATCH_ROWS) {
    const shown = changes.slice(start, start + BATCH_ROWS).map(({ before, after }) => ({
      ...(before && { before: plain(before) }),
      ...(after && { after: plain(after) }),
    }));
    await afterWrite(shown, { db: context.database });
  }
}

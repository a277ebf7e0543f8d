import { Schema, connect } from '../../dist';
import { analyze } from '../harness/data';
import { ratios, showAgainst, showRatio } from '../harness/figures';
import { SLOW_CALLS, interleave } from '../harness/rounds';
import { requireSameData } from '../harness/same-data';
import type { Section } from '../harness/section';
import { sized } from '../harness/size';

const ROWS = sized(10_000);

interface Stock {
  id: number;
  copies: number;
  shelf: string;
}

function stockOf(count: number, turn: number): Stock[] {
  return Array.from({ length: count }, (_, id) => ({
    id,
    copies: id + turn,
    shelf: `shelf ${(id + turn) % 97}`,
  }));
}

export const updateMany: Section = {
  title: 'Updating 10,000 rows, each with its own values',
  description:
    'Two columns, by primary key, in a table of 100,000 rows. `executeMany` runs one prepared UPDATE for each ' +
    'row in a transaction. The other columns are multiples of the first.',
  async measure(database) {
    await database.sql('create table stock (id integer primary key, copies integer, shelf varchar(20))');
    await using db = connect(database.url, { schema: new Schema().table('stock', { pk: 'id' }) });
    const stock = db.table('stock');
    await stock.insertMany(stockOf(10 * ROWS, 0));
    await analyze(database, ['stock']);
    const joined = (rows: Stock[]): Promise<number> => stock.updateMany(rows.map((row) => ({ ...row })));
    const oneByOne = (rows: Stock[]): Promise<number> =>
      db.executeMany(
        'update stock set copies = ?, shelf = ? where id = ?',
        rows.map(({ id, copies, shelf }) => [copies, shelf, id]),
      );
    const outcomeOf = async (update: typeof joined): Promise<unknown> => {
      await joined(stockOf(ROWS, 0));
      await update(stockOf(ROWS, 1));
      return stock.orderBy('id').limit(ROWS).plain().all();
    };
    requireSameData('updateMany', { joined: await outcomeOf(joined), oneByOne: await outcomeOf(oneByOne) });

    // Each run brings new values, since a server may skip a row that does not change.
    let turn = 1;
    const small = (): Promise<number> => joined(stockOf(ROWS, ++turn));
    // A slice of several small runs, so that they pay for their garbage as a large one does.
    const plan = { ...SLOW_CALLS, sliceMs: 150 };
    const times = await interleave(
      { updateMany: small, executeMany: () => oneByOne(stockOf(ROWS, ++turn)) },
      { ...plan, rounds: 3 },
    );
    const sizes = await interleave(
      { small, large: () => joined(stockOf(10 * ROWS, ++turn)) },
      { ...plan, rounds: 11 },
    );
    return [
      {
        ...showAgainst('updateMany', times),
        'updateMany of 100,000': showRatio(ratios(sizes.large, sizes.small)),
      },
    ];
  },
};

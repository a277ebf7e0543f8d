/** The ways in: a function for each public method that writes. */
import type { Chain } from '../chain/chain';
import type { Insert } from '../query/state';
import { insertRecord, insertStatement as statementOf, recordFor } from './insert';
import { requireFlat } from './records';
import { change, deleteStatement, updateStatement } from './update';

export { findOrInsert } from './find-or-insert';
export { insertMany } from './insert';
export { linkRows as link, unlinkRows as unlink } from './links';
export { deleteRow, refreshRow, updateRow } from './row-methods';
export { deleteStatement, updateStatement } from './update';
export { upsert } from './upsert';

export function insert(chain: Chain, values: unknown): Promise<object> {
  return insertRecord(chain, recordFor(chain, values), false);
}

export function insertStatement(chain: Chain, values: unknown): Insert {
  return statementOf(chain, requireFlat(recordFor(chain, values), 'insertSql'));
}

export function update(chain: Chain, values: unknown): Promise<number> {
  return change(chain, updateStatement(chain, values));
}

export function remove(chain: Chain): Promise<number> {
  return change(chain, deleteStatement(chain));
}

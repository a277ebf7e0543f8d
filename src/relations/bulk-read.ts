/** Reads the related rows of many parents. */
import { NO_COLUMNS, decodeCell } from '../engines/connection';
import type { Cells } from '../engines/connection';
import type { Call } from '../execution/router';
import type { Query } from '../query/state';
import { COHORT_SIZE, cohortsOf } from '../rows/build';
import type { Context } from '../rows/chain';
import { runQuery } from '../rows/fetch';
import { Layout } from '../rows/layout';
import type { Found } from '../rows/layout';
import { forParent } from '../rows/resolve';
import type { Cohort } from '../rows/stored-row';
import type { Relationship } from '../schema/definitions';
import { identityOf } from '../util/objects';
import { PAIRING, bulkQuery, canRunInBulk, keyHolder } from './bulk-query';

export type Key = readonly unknown[];

/** The same read for different parents. */
export interface RelatedRead {
  readonly context: Context;
  readonly relationship: Relationship;
  readonly query: Query;
  readonly call: Call;
}

export function readForOne({ context, relationship, query, call }: RelatedRead, key: Key): Promise<Found> {
  return runQuery(context, forParent(query, { relationship, key, row: undefined }), call);
}

/** An answer that needs no statement, and so knows no columns. */
export function nothingFound({ context, query }: RelatedRead): Found {
  return { layout: new Layout(context.session.setting, NO_COLUMNS, query), rows: [] };
}

function identityOfKey(key: Key): unknown {
  return key.length === 1 && typeof key[0] === 'number' ? key[0] : identityOf(key);
}

/** One statement for keys that are all different; nothing if the key's type rules that out. */
async function readInOne(read: RelatedRead, keys: readonly Key[]): Promise<Found[] | undefined> {
  const { context, relationship, query, call } = read;
  const { session } = context;
  const { table, columns } = keyHolder(relationship);
  const learning = session.learn([table], call);
  if (learning) await learning;
  const types = columns.map((name) => session.setting.known.get(table).column(name)?.type);
  if (types.some((type) => type?.comparesAs === undefined)) return undefined;
  const byValue =
    types.length === 1 && types[0]?.kind === 'integer' && keys.every(([key]) => Number.isSafeInteger(key));
  const [statement, described] = bulkQuery(query, relationship, keys, byValue);
  const found = await runQuery(context, statement, call, described);
  const { layout } = found;
  const answers = keys.map(() => ({ layout, rows: [] as Cells[], cohorts: [] as Cohort[] }));
  const byPairing = new Map(answers.map((answer, i) => [byValue ? keys[i][0] : i + 1, answer]));
  const position = layout.positionOf(PAIRING);
  const cohorts = cohortsOf(context, found);
  found.rows.forEach((cells, i) => {
    const answer = byPairing.get(Number(decodeCell(layout.columns[position], cells[position])));
    answer?.rows.push(cells);
    answer?.cohorts.push(cohorts[(i / COHORT_SIZE) | 0]);
  });
  return answers;
}

/** The rows of each key, in the keys' order. Equal keys get the same answer. */
export async function readForMany(read: RelatedRead, keys: readonly Key[]): Promise<Found[]> {
  const positions = new Map<unknown, number>();
  const distinct: Key[] = [];
  const positionOfKey = keys.map((key) => {
    if (key.includes(null)) return -1;
    const identity = identityOfKey(key);
    if (!positions.has(identity)) positions.set(identity, distinct.push(key) - 1);
    return positions.get(identity) as number;
  });
  const inBulk = canRunInBulk(read.query, read.relationship);
  let answers = inBulk && distinct.length > 1 ? await readInOne(read, distinct) : undefined;
  if (!answers) {
    answers = [];
    for (const key of distinct) answers.push(await readForOne(read, key));
  }
  if (positionOfKey.includes(-1)) {
    // An aggregate gives a row even where there are none, so only the database can answer for it.
    const forNull = !inBulk
      ? await readForOne(read, [null])
      : answers[0]
        ? { layout: answers[0].layout, rows: [] }
        : nothingFound(read);
    return positionOfKey.map((position) => answers[position] ?? forNull);
  }
  return positionOfKey.map((position) => answers[position]);
}

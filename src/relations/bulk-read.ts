/** Reads the related rows of many parents. */
import { knownTypes } from '../chain/chain';
import type { ColumnType } from '../engines/catalog';
import { NO_COLUMNS, decodeCell } from '../engines/connection';
import type { Cells } from '../engines/connection';
import type { Call } from '../execution/router';
import type { Query } from '../query/state';
import { COHORT_SIZE, cohortsOf } from '../rows/build';
import type { Context } from '../chain/chain';
import { runQuery } from '../rows/fetch';
import { Layout } from '../rows/layout';
import type { Found } from '../rows/layout';
import { forParent } from '../chain/to-query';
import { PAIRING } from '../query/nodes';
import { Answer } from '../rows/stored-row';
import type { Relationship } from '../schema/definitions';
import { groupBy, identityOf } from '../util/objects';
import { bulkQuery, canRunInBulk, keyHolder } from './bulk-query';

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
function nothingFound({ context, query }: RelatedRead): Found {
  return { layout: new Layout(context.session.setting, NO_COLUMNS, query), rows: [] };
}

function identityOfKey(key: Key): unknown {
  return key.length === 1 && typeof key[0] === 'number' ? key[0] : identityOf(key);
}

function keyTypes({ context, relationship }: RelatedRead): (ColumnType | undefined)[] {
  const { table, columns } = keyHolder(relationship);
  return knownTypes(context, table, columns);
}

/** Whether the keys' type is known, and is one that a single statement can pair rows by. */
export function canPairKeys(read: RelatedRead): boolean {
  const near = knownTypes(read.context, read.relationship.from, read.relationship.columns);
  // A moment or bytes are converted when they meet another type, which a table of keys cannot do.
  const converts = (one?: ColumnType, other?: ColumnType): boolean =>
    (one?.kind === 'datetime' || one?.kind === 'binary') && one.kind !== other?.kind;
  return keyTypes(read).every((type, i) => type?.comparesAs !== undefined && !converts(near[i], type));
}

function areIntegers(types: readonly (ColumnType | undefined)[]): boolean {
  return types.every((type) => type?.kind === 'integer');
}

/** Whether the key is one column that holds integers on both sides, as far as the catalog has been asked. */
export function pairsByValue(read: RelatedRead): boolean {
  const { from, columns } = read.relationship;
  return columns.length === 1 && areIntegers([...knownTypes(read.context, from, columns), ...keyTypes(read)]);
}

/** Gives each answer its rows' cohorts: rows in the order of their parents, which is how loops visit them. */
export function withCohorts(context: Context, answers: readonly Found[]): Found[] {
  const given = new Map<Found, Found>();
  for (const [layout, group] of groupBy(new Set(answers), (answer) => answer.layout)) {
    const cohorts = cohortsOf(context, { layout, rows: rowsOfAll(group) });
    let position = 0;
    for (const answer of group) {
      const own = answer.rows.map(() => cohorts[(position++ / COHORT_SIZE) | 0]);
      given.set(answer, new Answer(layout, answer.rows as Cells[], own));
    }
  }
  return answers.map((answer) => given.get(answer) as Found);
}

export function rowsOfAll(answers: readonly Found[]): Cells[] {
  const all: Cells[] = [];
  for (const { rows } of answers) for (const cells of rows) all.push(cells);
  return all;
}

/** A subquery that selects one name twice may give the second a number, where the plain query would not. */
const RENAMED = /:\d+$/;

/** One statement for keys that are all different; nothing if that cannot give the right answers. */
async function readInOne(read: RelatedRead, values: readonly Key[]): Promise<Found[] | undefined> {
  const { context, relationship, query, call } = read;
  const { link } = relationship;
  // With a type at hand, the statement is sent at once, and so ahead of any write that follows.
  if (!canPairKeys(read)) await context.session.learn([keyHolder(relationship).table], call);
  if (!canPairKeys(read)) return undefined;
  const byValue =
    areIntegers(keyTypes(read)) && values.every((key) => key.length === 1 && Number.isSafeInteger(key[0]));
  const exactLinks = link !== undefined && areIntegers(knownTypes(context, link.table, link.toColumns));
  const [statement, described] = bulkQuery(query, relationship, { values, byValue, exactLinks });
  const { layout, rows } = await runQuery(context, statement, call, described);
  if (byValue && !areIntegers(keyTypes(read))) return undefined;
  if (statement !== described && layout.shown.some(({ name }) => RENAMED.test(name))) return undefined;
  const answers = new Map<unknown, Answer>();
  values.forEach((key, i) => answers.set(byValue ? key[0] : i + 1, new Answer(layout)));
  const position = layout.positionOf(PAIRING);
  const pairing = layout.columns[position];
  for (const cells of rows) answers.get(Number(decodeCell(pairing, cells[position])))?.rows.push(cells);
  return [...answers.values()];
}

/** Whether a query gives one row of `fn`'s aggregates, even for a parent with no rows. */
function isTotals({ select, groupBy }: Query): boolean {
  return (
    !groupBy &&
    (select?.some(({ expression }) => expression.kind === 'aggregate' && expression.typed) ?? false)
  );
}

/** Reads only for the keys that `known` has no answer for. */
async function readForOthers(
  read: RelatedRead,
  keys: readonly Key[],
  known: ReadonlyMap<unknown, Found>,
): Promise<Found[]> {
  const [{ layout }] = known.values();
  const forNull: Found = { layout, rows: [] };
  const answers = keys.map(([key]) => (key === null ? forNull : known.get(key)));
  if (!answers.includes(undefined)) return answers as Found[];
  const others = (
    await readForMany(
      read,
      keys.filter((_, i) => !answers[i]),
    )
  ).values();
  return answers.map((answer) => answer ?? (others.next().value as Found));
}

/** The rows of each key, in the keys' order. Equal keys get the same answer. Some may be `known`, by their value. */
export async function readForMany(
  read: RelatedRead,
  keys: readonly Key[],
  known?: ReadonlyMap<unknown, Found>,
): Promise<Found[]> {
  if (known?.size) return await readForOthers(read, keys, known);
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
  const totals = isTotals(read.query);
  if (answers && totals && answers.some(({ rows }) => rows.length === 0)) {
    const ofNothing = await readForOne(read, [null]);
    answers = answers.map((answer) => (answer.rows.length > 0 ? answer : ofNothing));
  }
  if (!answers) {
    answers = [];
    for (const key of distinct) answers.push(await readForOne(read, key));
  }
  if (positionOfKey.includes(-1)) {
    // An aggregate gives a row even where there are none, so only the database can answer for it.
    const forNull =
      !inBulk || totals
        ? await readForOne(read, [null])
        : answers[0]
          ? { layout: answers[0].layout, rows: [] }
          : nothingFound(read);
    return positionOfKey.map((position) => answers[position] ?? forNull);
  }
  return positionOfKey.map((position) => answers[position]);
}

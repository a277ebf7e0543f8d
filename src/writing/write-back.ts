/** A value that a row was read with goes back as it was read: a Date has lost its microseconds, and JSON its digits. */
import type { Chain } from '../chain/chain';
import { bindsAsRead } from '../engines/bindings';
import { snapshot } from '../query/values';
import { valueOf } from '../rows/layout';
import type { Layout, Shown } from '../rows/layout';
import type { RowState } from '../rows/stored-row';
import { isBytes, isDate } from '../util/checks';
import { identityOf } from '../util/objects';
import { layoutsAsGiven } from './read-back';
import { Unchanged, valueIn, valueToStore, withValues, without } from './records';
import type { WriteRecord } from './records';
import type { Stored } from './stored-rows';
import { dialectOf, knownOf, tableOf } from './write';

function isSame(name: string, given: unknown, read: unknown): boolean {
  if (typeof given !== 'object' || typeof read !== 'object' || given === null || read === null)
    return Object.is(given, read);
  if (isDate(given)) return isDate(read) && Object.is(given.getTime(), read.getTime());
  if (isBytes(given)) return isBytes(read) && Buffer.compare(given, read) === 0;
  return identityOf(snapshot(given, name)) === identityOf(read);
}

function isTimestamp(chain: Chain, name: string): boolean {
  const { timestamps } = tableOf(chain);
  return name === timestamps?.created || name === timestamps?.updated;
}

function shownIn({ context }: Chain, layout: Layout, name: string): Shown | undefined {
  const own = context.session.setting.names.keyOf(name);
  return layout.withHidden.shown.find((item) => item.own === own);
}

/** Gives the test of whether a value is the one that the row was read with. */
export function unchangedIn(
  chain: Chain,
  { cohort, cells }: RowState,
): (name: string, value: unknown) => Unchanged | undefined {
  return (name, value) => {
    const codec = tableOf(chain).codecs.get(name);
    const afresh = codec?.custom || codec?.opaque;
    // These encode afresh, on which the rotation of keys rests. Of such a value it matters only whether to leave it out.
    if (afresh && !isTimestamp(chain, name) && !knownOf(chain).column(name)?.alwaysGenerated)
      return undefined;
    const shown = shownIn(chain, cohort.layout, name);
    if (!shown || layoutsAsGiven.has(cohort.layout)) return undefined;
    const read = valueOf(shown, cells);
    const comparable = (it: unknown): unknown =>
      codec?.custom && it !== null ? codec.encode(it, undefined) : it;
    if (!isSame(name, comparable(value), comparable(read))) return undefined;
    return new Unchanged(afresh ? valueToStore(tableOf(chain), name, value) : read, cells[shown.position]);
  };
}

/** Leaves out the unchanged values that the table makes itself. The table must be known. */
export function withoutGenerated(chain: Chain, record: WriteRecord): WriteRecord {
  const isLeftOut = (name: string, i: number): boolean =>
    record.values[i] instanceof Unchanged &&
    (isTimestamp(chain, name) || knownOf(chain).column(name)?.alwaysGenerated === true);
  return without(record, record.columns.filter(isLeftOut));
}

/** The unchanged columns whose cells have lost something, and would not store what they were read from. */
export function lossyColumns(chain: Chain, { columns, values }: WriteRecord): string[] {
  const rules = chain.context.session.setting.engine.dialect.values;
  return columns.filter((name, i) => {
    const value = values[i];
    if (!(value instanceof Unchanged) || value.cell === null || name === tableOf(chain).version) return false;
    const column = knownOf(chain).column(name);
    return !bindsAsRead(value.cell, column?.type, rules) || dialectOf(chain).mayRespell(column);
  });
}

/** Leaves those columns alone while the locked row still reads the same. Otherwise they get their values. */
export function settled(
  record: WriteRecord,
  lossy: readonly string[],
  chain: Chain,
  now: Stored | undefined,
): WriteRecord {
  const unchanged = (name: string): Unchanged => valueIn(record, name) as Unchanged;
  const differing = lossy.filter((name) => {
    const shown = now && shownIn(chain, now.layout, name);
    return !now || !shown || !isSame(name, unchanged(name).cell, now.cells[shown.position]);
  });
  const values = differing.map((name) => valueToStore(tableOf(chain), name, unchanged(name).value));
  return withValues(without(record, lossy), differing, values);
}

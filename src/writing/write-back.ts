/** A value that a row was read with goes back as it was read: a Date has lost its microseconds, and JSON its digits. */
import type { Chain } from '../chain/chain';
import { bindsAsRead } from '../engines/bindings';
import { snapshot } from '../query/values';
import { valueOf } from '../rows/layout';
import type { RowState } from '../rows/stored-row';
import { isBytes, isDate } from '../util/checks';
import { identityOf } from '../util/objects';
import { layoutsAsGiven } from './read-back';
import { Unchanged, valueToStore, without } from './records';
import type { WriteRecord } from './records';
import { knownOf, tableOf } from './write';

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

/** Gives the test of whether a value is the one that the row was read with. */
export function unchangedIn(
  chain: Chain,
  { cohort, cells }: RowState,
): (name: string, value: unknown) => Unchanged | undefined {
  const { names } = chain.context.session.setting;
  return (name, value) => {
    const codec = tableOf(chain).codecs.get(name);
    const afresh = codec?.custom || codec?.opaque;
    // These encode afresh, on which the rotation of keys rests. Of such a value it matters only whether to leave it out.
    if (afresh && !isTimestamp(chain, name) && !knownOf(chain).column(name)?.alwaysGenerated)
      return undefined;
    const own = names.keyOf(name);
    const shown = cohort.layout.withHidden.shown.find((item) => item.own === own);
    if (!shown || layoutsAsGiven.has(cohort.layout)) return undefined;
    const read = valueOf(shown, cells);
    const comparable = (it: unknown): unknown =>
      codec?.custom && it !== null ? codec.encode(it, undefined) : it;
    if (!isSame(name, comparable(value), comparable(read))) return undefined;
    return new Unchanged(afresh ? valueToStore(tableOf(chain), name, value) : read, cells[shown.position]);
  };
}

/** Leaves out the unchanged values that cannot be written, and the timestamps. The table must be known. */
export function asWrittenBack(chain: Chain, record: WriteRecord): WriteRecord {
  const rules = chain.context.session.setting.engine.dialect.values;
  const isLeftOut = (name: string, i: number): boolean => {
    const value = record.values[i];
    if (!(value instanceof Unchanged)) return false;
    const column = knownOf(chain).column(name);
    if (isTimestamp(chain, name) || column?.alwaysGenerated) return true;
    return !bindsAsRead(value.cell, column?.type, rules);
  };
  return without(record, record.columns.filter(isLeftOut));
}

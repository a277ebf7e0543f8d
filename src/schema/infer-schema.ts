/** All the relationships of some tables, for `discover` and `chainset generate` alike. */
import { addAliases } from './infer-aliases';
import { findLinks, nameLinks } from './infer-links';
import type { InferredLink } from './infer-links';
import { NameRegister, keysOf, nameKeys } from './infer-relationships';
import type { InferredKey, SurveyedTable } from './infer-relationships';

export interface InferenceOptions {
  readonly camelCase: boolean;
  /** Whether a name is in use, apart from the columns. */
  readonly isTaken: (table: string, name: string) => boolean;
  /** What is defined already needs no name. */
  readonly hasKey?: (key: InferredKey) => boolean;
  readonly hasLink?: (keys: readonly InferredKey[]) => boolean;
  /** A key that cannot be used is left out, and still counts in a clash of names. */
  readonly isUsable?: (key: InferredKey) => boolean;
}

function isHome(table: string): boolean {
  return !table.includes('.');
}

/**
 * Names are given in rounds, so that a program's names do not change when more is found: first to the default
 * schema's keys and pure link tables, then to the other keys and links, and last come the aliases.
 */
export function inferSchema(
  tables: ReadonlyMap<string, SurveyedTable>,
  { camelCase, isTaken, hasKey, hasLink, isUsable }: InferenceOptions,
): { keys: InferredKey[]; links: InferredLink[] } {
  const names = new NameRegister(tables, isTaken, camelCase);
  const all = [...tables].flatMap(([name, table]) => keysOf(name, table));
  const usable = new Set(all.filter((key) => isUsable?.(key) ?? true));
  const unnamed = all.filter((key) => !hasKey?.(key));
  const links = findLinks(
    tables,
    [...usable].filter(({ parentColumns, childColumns }) =>
      [...parentColumns, ...childColumns].every((name) => !name.includes('.')),
    ),
  ).filter(({ near, far }) => !hasLink?.([near, far]));

  const keyIsFirst = ({ child, onPartitions }: InferredKey): boolean => isHome(child) && !onPartitions;
  const linkIsFirst = ({ pure, near, far }: InferredLink): boolean =>
    pure && [near, far].every((key) => keyIsFirst(key) && isHome(key.parent));
  for (const first of [true, false]) {
    nameKeys(
      unnamed.filter((key) => keyIsFirst(key) === first),
      names,
    );
    nameLinks(
      links.filter((link) => linkIsFirst(link) === first),
      names,
    );
  }
  const keys = unnamed.filter((key) => usable.has(key));
  addAliases(keys, names);
  return { keys, links };
}

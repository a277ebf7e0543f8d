/** Checks the application's rules. A mistake in them is a UsageError, whatever the request. */
import { UsageError } from '../index';
import { kindOf, requireInteger, requireName, requireObject, requireOptions } from '../util/checks';
import { FILTER_TYPES } from './filter-values';
import type { CursorListRules, FilterType, ListRules } from './types';

export interface Rules {
  readonly filter: ReadonlyMap<string, FilterType>;
  readonly sort: readonly string[];
  readonly search: readonly string[];
  readonly perPage: number;
  readonly maxPerPage: number;
  readonly byCursor: boolean;
}

const RULE_NAMES = ['filter', 'sort', 'search', 'perPage', 'maxPerPage', 'mode'] as const;
const OWN_PARAMETERS = ['page', 'per_page', 'sort', 'q', 'after', 'before'];
const DEFAULT_PER_PAGE = 20;
const DEFAULT_MAX_PER_PAGE = 100;

/** What a request could not spell, or a condition would not take for a column. */
const UNUSABLE_NAME = /^[-+\s]|\s$|[[\],]/;

function columnName(given: unknown, rule: string): string {
  const name = requireName(given, `A column in the rule "${rule}"`);
  if (!UNUSABLE_NAME.test(name)) return name;
  throw new UsageError(
    `The rule "${rule}" takes bare column names, with no sign, bracket, comma or outer space, not "${name}".`,
  );
}

function columnNames(given: unknown, rule: string): string[] {
  if (Array.isArray(given)) return Array.from(given, (name) => columnName(name, rule));
  throw new UsageError(`The rule "${rule}" must be an array of columns, not ${kindOf(given)}.`);
}

function filterTypes(given: unknown): Map<string, FilterType> {
  const types = new Map<string, FilterType>();
  for (const [name, type] of Object.entries(requireObject(given, 'The rule "filter"'))) {
    if (OWN_PARAMETERS.includes(name)) {
      throw new UsageError(`listPage reads the parameter "${name}" itself. Name the filter "me.${name}".`);
    }
    if (typeof type !== 'string' || !Object.hasOwn(FILTER_TYPES, type)) {
      const known = Object.keys(FILTER_TYPES).join(', ');
      throw new UsageError(`The type of the filter "${name}" must be one of: ${known}.`);
    }
    types.set(columnName(name, 'filter'), type as FilterType);
  }
  return types;
}

function pageSizes(usual: unknown, largest: unknown): Pick<Rules, 'perPage' | 'maxPerPage'> {
  const max = largest === undefined ? undefined : requireInteger(largest, 1, 'The rule "maxPerPage"');
  const perPage =
    usual === undefined
      ? Math.min(DEFAULT_PER_PAGE, max ?? Infinity)
      : requireInteger(usual, 1, 'The rule "perPage"');
  const maxPerPage = max ?? Math.max(DEFAULT_MAX_PER_PAGE, perPage);
  if (perPage > maxPerPage) throw new UsageError('The rule "perPage" must not be above "maxPerPage".');
  return { perPage, maxPerPage };
}

export function checkRules(given: ListRules | CursorListRules | undefined): Rules {
  const rules = requireOptions(given, RULE_NAMES, 'listPage');
  const { filter = {}, sort = [], search = [], mode = 'offset' } = rules;
  if (mode !== 'offset' && mode !== 'cursor') {
    throw new UsageError(`The rule "mode" must be 'offset' or 'cursor'.`);
  }
  return {
    filter: filterTypes(filter),
    sort: columnNames(sort, 'sort'),
    search: columnNames(search, 'search'),
    byCursor: mode === 'cursor',
    ...pageSizes(rules.perPage, rules.maxPerPage),
  };
}

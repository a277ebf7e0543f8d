/** Turns a request's filters and search text into conditions. Their keys come from the rules alone. */
import { RequestError } from '../index';
import type { ResultSet } from '../index';
import { groupBy } from '../util/objects';
import { FILTER_TYPES } from './filter-values';
import type { FilterValue } from './filter-values';
import { MAX_FILTER_VALUES } from './limits';
import { singleText, textOf } from './request-url';
import type { Parameter, RequestUrl } from './request-url';
import type { Rules } from './rules';
import type { FilterType } from './types';

type Condition = Parameters<ResultSet['search']>[0];

export interface Filter {
  readonly parameter: string;
  readonly condition: Condition;
  /** For a range: the test for equality with the same values, which takes a value of any type. */
  readonly asEquality?: Condition;
}

interface Operator {
  /** The tests that must all hold, for the values of a parameter and its repeats. */
  tests(values: FilterValue[]): unknown[];
  /** The type of its values, where it is not the filter's. */
  readonly takes?: FilterType;
  readonly textOnly?: boolean;
  readonly isRange?: boolean;
}

function each(operator: string): Operator['tests'] {
  return (values) => values.map((value) => ({ [operator]: value }));
}

const OPERATORS = new Map<string, Operator>([
  ['eq', { tests: (values) => [values.length > 1 ? { in: values } : { eq: values[0] }] }],
  ['ne', { tests: (values) => [{ notIn: values }] }],
  ['lt', { tests: each('<'), isRange: true }],
  ['lte', { tests: each('<='), isRange: true }],
  ['gt', { tests: each('>'), isRange: true }],
  ['gte', { tests: each('>='), isRange: true }],
  ['contains', { tests: each('contains'), textOnly: true }],
  ['startsWith', { tests: each('startsWith'), textOnly: true }],
  ['null', { tests: (flags) => flags.map((flag) => (flag ? null : { '!=': null })), takes: 'boolean' }],
]);

/** A parameter that the rules allow. */
interface Term {
  readonly parameter: Parameter;
  readonly column: string;
  readonly type: FilterType;
  readonly operator: string;
}

const LONGEST_NAME_REPORTED = 100;

/** The name is the client's own text, so it stays out of the message. */
function refusal(message: string, { name }: Parameter): RequestError {
  return new RequestError(message, Array.from(name).slice(0, LONGEST_NAME_REPORTED).join(''));
}

function operatorsFor(type: FilterType): string[] {
  return [...OPERATORS].filter(([, { textOnly }]) => type === 'string' || !textOnly).map(([name]) => name);
}

function parseTerm(parameter: Parameter, { filter }: Rules): Term[] {
  const { name } = parameter;
  const [column] = name.split('[', 1);
  const type = filter.get(column);
  if (column === name) return type ? [{ parameter, column, type, operator: 'eq' }] : [];
  if (!type) {
    const known =
      filter.size > 0 ? `The filters are: ${[...filter.keys()].join(', ')}.` : 'This list has none.';
    throw refusal(`Unknown filter. ${known}`, parameter);
  }
  const operators = operatorsFor(type);
  const operator = name.slice(column.length + 1, -1);
  if (name.endsWith(']') && operators.includes(operator)) return [{ parameter, column, type, operator }];
  throw refusal(`The operators for "${column}" are: ${operators.join(', ')}.`, parameter);
}

function valueOf(parameter: Parameter, type: FilterType): FilterValue {
  const { read, expected } = FILTER_TYPES[type];
  const value = read(textOf(parameter));
  if (value !== undefined) return value;
  throw new RequestError(`"${parameter.name}" must be ${expected}.`, parameter.name);
}

/** `terms` are the repeats of one operator on one column. */
function filterFor(terms: readonly Term[]): Filter {
  const [{ parameter, column, type, operator }] = terms;
  const { tests, takes = type, isRange } = OPERATORS.get(operator) as Operator;
  const values = terms.map((term) => valueOf(term.parameter, takes));
  return {
    parameter: parameter.name,
    condition: { '-and': tests(values).map((test) => ({ [column]: test })) },
    asEquality: isRange ? { [column]: { in: values } } : undefined,
  };
}

function searchFilter(url: RequestUrl, { search }: Rules): Filter[] {
  const text = search.length > 0 ? singleText(url, 'q') : undefined;
  if (text === undefined) return [];
  return [{ parameter: 'q', condition: search.map((column) => ({ [column]: { contains: text } })) }];
}

export function parseFilters(url: RequestUrl, rules: Rules): Filter[] {
  const terms = url.parameters.flatMap((parameter) => parseTerm(parameter, rules));
  if (terms.length > MAX_FILTER_VALUES) {
    const message = `A request may have ${MAX_FILTER_VALUES} filter values at most.`;
    throw refusal(message, terms[MAX_FILTER_VALUES].parameter);
  }
  const groups = groupBy(terms, ({ column, operator }) => `${column}[${operator}]`);
  // In a fixed order, so that shuffled parameters share one prepared statement.
  const filters = [...groups.keys()].sort().map((key) => filterFor(groups.get(key) as Term[]));
  return [...filters, ...searchFilter(url, rules)];
}

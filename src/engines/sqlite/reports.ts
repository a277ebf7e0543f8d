import type { ColumnType } from '../catalog';
import { STANDARD_REPORTS } from '../report-rules';
import type { ReportRules } from '../report-rules';

/** A double holds this many digits exactly. */
const EXACT_DIGITS = 15;

const MODIFIERS = { week: "'-6 days', 'weekday 1'", month: "'start of month'", year: "'start of year'" };

/** Its sum is worked out exactly, and comes as text. */
function sumsAsText(type: ColumnType | undefined): boolean {
  return type?.kind === 'decimal' || type?.big === true;
}

export const reports: ReportRules = {
  ...STANDARD_REPORTS,
  // As a number wherever that loses nothing, so that a fragment can compare it.
  total: (sum, type) =>
    sumsAsText(type)
      ? `case when length(${sum}) > ${EXACT_DIGITS} then ${sum} else coalesce(${sum} + 0, 0) end`
      : STANDARD_REPORTS.total(sum),
  // An expression has no affinity, so the number in a DECIMAL's string would compare as text.
  asNumber: (type) => (sumsAsText(type) ? (value) => `cast(${value} as numeric)` : undefined),
  startOf: (period, day) => `date(${day}, ${MODIFIERS[period]})`,
};

import type { ColumnType } from '../catalog';
import { STANDARD_REPORTS } from '../report-rules';
import type { ReportRules } from '../report-rules';

const HAVE_EXTREMES = ['integer', 'decimal', 'float', 'datetime', 'date', 'array'];

/** Some types have an order and yet no min and max, as uuid and bytea. */
function hasExtremes(type: ColumnType | undefined): boolean {
  return !type || HAVE_EXTREMES.includes(type.kind) || (type.kind === 'text' && !type.accepts);
}

export const reports: ReportRules = {
  ...STANDARD_REPORTS,
  // The literal takes the sum's type, be it an interval.
  total: (sum) => `coalesce(${sum}, '0')`,
  mean: (average) => `cast(${average} as double precision)`,
  extreme(name, subject, type, over) {
    if (hasExtremes(type)) return STANDARD_REPORTS.extreme(name, subject, type, over);
    if (type?.kind === 'boolean')
      return over(subject, (flag) => `bool_${name === 'min' ? 'and' : 'or'}(${flag})`);
    const direction = name === 'min' ? 'asc' : 'desc';
    return `(${over(subject, (value) => `array_agg(${value} order by ${value} ${direction} nulls last)`)})[1]`;
  },
  startOf: (period, day) => `cast(date_trunc('${period}', cast(${day} as timestamp)) as date)`,
};

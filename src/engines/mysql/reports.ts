import { STANDARD_REPORTS } from '../report-rules';
import type { ReportRules } from '../report-rules';

/** The digits of the largest number that an enum or a set sorts by. */
const POSITION_DIGITS = 20;

export const reports: ReportRules = {
  ...STANDARD_REPORTS,
  hasFilter: false,
  extreme(name, subject, type, over) {
    if (!type?.sortsByPosition) {
      const value = STANDARD_REPORTS.extreme(name, subject, type, over);
      // MariaDB widens a FLOAT that has passed a CASE, which shows digits that it never had.
      return type?.singlePrecision ? `cast(${value} as float)` : value;
    }
    // min and max go by an enum's text, where an order goes by its position.
    const placed = `concat(lpad(${subject} + 0, ${POSITION_DIGITS}, '0'), ${subject})`;
    return `substring(${STANDARD_REPORTS.extreme(name, placed, type, over)}, ${POSITION_DIGITS + 1})`;
  },
  startOf(period, day) {
    const into = { week: `weekday(${day})`, month: `dayofmonth(${day}) - 1`, year: `dayofyear(${day}) - 1` };
    return `date_sub(${day}, interval ${into[period]} day)`;
  },
  // A cast would bring the session's collation, which may clash with the column's.
  asText: (value) => `concat(${value})`,
};

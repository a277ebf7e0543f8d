/** What one request may ask for. docs/paging.md lists these. */

export const MAX_URL_LENGTH = 16_384;

/** For `q` and for each filter value. */
export const MAX_TEXT_LENGTH = 1000;

/** Over all filters together. */
export const MAX_FILTER_VALUES = 200;

/** Well short of 2^53, which leaves room for an offset of the ResultSet's own. */
export const MAX_OFFSET = 10 ** 15;

/** A proxy may give all of a response's headers no more than 4 KiB. */
export const MAX_LINK_HEADER_LENGTH = 3072;

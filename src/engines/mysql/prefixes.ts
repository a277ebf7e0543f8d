/**
 * A test for a pattern's prefix that an index serves. It passes every row that the pattern matches when case is
 * ignored, whatever the column's collation makes of case.
 */
import type { ColumnType } from '../catalog';
import type { PrefixSearch } from '../dialect';

/** The collations with no rules of a language, by which "ch" or "aa" would not sort under its first letter. */
const UNTAILORED =
  /^(?:utf8(?:mb[34])?_(?:general|unicode|unicode_520|0900|uca1400)|latin1_(?:swedish|general)|ascii_general|utf8(?:mb[34])?|latin1|ascii)(?:_nopad)?(?:_a[is])?_(?:ci|cs|bin)$/;

/** The Latin, Greek and Cyrillic letters whose two cases are equal in all of those that ignore case. */
const PLAIN_LETTER = /[a-z\u00e0-\u00fe\u0101-\u017e\u03ac-\u03ce\u0430-\u045f]/;
const PLAIN_LETTER_OF_ONE_BYTE = /[a-z\u00e0-\u00fe]/;

/** Besides its capital, the character that the servers lower to each: a dotted I, and the signs of three units. */
const THIRD_CASES: Record<string, string> = { i: '\u0130', k: '\u212a', å: '\u212b', ω: '\u2126' };

/** In Unicode 14's own order, each of these and the character after it may sort as one. */
const JOINS_NEXT = /(?:[иИ\u0627\u0648\u064a]|[\u0900-\u1bff]|[\uaa80-\uaadf]|[\u{11000}-\u{11fff}])+$/u;

/** The longest text that an index holds whole. */
const LONGEST_BOUND = 768;

const GREATEST: Record<string, string> = { ascii: '\x7f', latin1: '\xff', utf8mb4: '\u{10ffff}' };

/**
 * The least and the greatest character, where LIKE will not do: through an index, the servers then miss the rows
 * in which the prefix is followed by an emoji, by U+FFFD or by a tab.
 */
function extremesOf(collation: string): [least: string, greatest: string] | undefined {
  const padded = !/nopad|0900/.test(collation);
  if (collation.endsWith('0900_bin')) return undefined;
  if (collation.endsWith('_bin')) return [padded ? '\0' : '', GREATEST[collation.split('_')[0]] ?? '\uffff'];
  if (/0900|uca1400/.test(collation)) return [padded ? '\t' : '', '\ufffd'];
  return /^utf8mb4_unicode(_nopad)?_ci/.test(collation) ? [padded ? '\t' : '', '\u{10ffff}'] : undefined;
}

/** The characters that sort apart and match this one; nothing if that is not certain. */
function casesOf(character: string, { collation = '', accepts }: ColumnType): string[] | undefined {
  const lower = character.toLowerCase();
  const upper = lower.toUpperCase();
  const fits = (text: string): boolean => accepts?.test(text) ?? true;
  if (!fits(character) || /^\p{Cs}$/u.test(character)) return undefined;
  if (lower === upper) return [character];
  const plain = collation.startsWith('utf8') ? PLAIN_LETTER : PLAIN_LETTER_OF_ONE_BYTE;
  if (lower.length > 1 || !plain.test(lower) || upper.toLowerCase() !== lower) return undefined;
  const ignoresCase = collation.endsWith('_ci');
  const thirdIsApart =
    !ignoresCase || (lower === 'i' ? collation.includes('_as_') : collation.includes('general'));
  const third = thirdIsApart ? THIRD_CASES[lower] : undefined;
  return [lower, ...(ignoresCase ? [] : [upper]), ...(third && fits(third) ? [third] : [])];
}

/** Spellings of the start of the pattern's prefix, `most` at most, one of which each match begins with. */
function prefixesOf(pattern: string, type: ColumnType, most: number): string[] {
  const literal = (/^(?:[^\\%_]|\\[^])*/.exec(pattern) as RegExpExecArray)[0].replace(/\\([^])/g, '$1');
  let prefixes = [''];
  for (const character of [...literal].slice(0, type.length)) {
    const cases = casesOf(character, type);
    if (!cases || prefixes.length * cases.length > most) break;
    prefixes = prefixes.flatMap((prefix) => cases.map((one) => prefix + one));
  }
  return type.collation?.includes('uca1400')
    ? prefixes.map((prefix) => prefix.replace(JOINS_NEXT, ''))
    : prefixes;
}

export function prefixSearch(type: ColumnType): PrefixSearch | undefined {
  const { collation = '', length = Infinity } = type;
  const extremes = extremesOf(collation);
  if (!UNTAILORED.test(collation) || (extremes && length > LONGEST_BOUND)) return undefined;
  const ranges = !collation.endsWith('_ci') ? 16 : /^utf8.*(general|_as_)/.test(collation) ? 4 : 1;
  return {
    prefixes(pattern) {
      const prefixes = prefixesOf(pattern, type, ranges);
      return prefixes.includes('') ? undefined : prefixes;
    },
    sql(subject, mark) {
      const tests = Array.from({ length: ranges }, (_, i) => {
        const from = (spell: (prefix: string) => string): string =>
          mark((prefixes) => spell(prefixes[Math.min(i, prefixes.length - 1)]));
        if (!extremes)
          return `${subject} like ${from((prefix) => `${prefix.replace(/[!%_]/g, '!$&')}%`)} escape '!'`;
        const [low, high] = extremes.map((filler) =>
          from((prefix) => prefix + filler.repeat(length - [...prefix].length)),
        );
        return `${subject} between ${low} and ${high}`;
      });
      return `(${tests.join(' or ')})`;
    },
  };
}

/** Follows a statement's tokens, to tell whether a semicolon ends it or lies inside the body of a routine. */

const HAS_BODY = new Set(['trigger', 'procedure', 'function', 'event']);
/** After these, CREATE has named what it makes, and a later word such as `event` is only a name. */
const HAS_NO_BODY = new Set(['table', 'index', 'view', 'type', 'schema', 'sequence', 'database', 'rule']);
/** `END IF` and its kin close no BEGIN. */
const CLOSES_OTHER = new Set(['if', 'loop', 'while', 'repeat', 'case', 'for']);
/** Around these, `begin` is a column. */
const BEFORE_COLUMN = new Set([
  '.',
  ',',
  '=',
  '@',
  'select',
  'set',
  'where',
  'and',
  'or',
  'by',
  'of',
  'declare',
]);
const STARTS_STATEMENT = new Set([';', 'row', 'then', 'else']);

export class Blocks {
  #kind: 'unknown' | 'creates' | 'routine' | 'definition' | 'plain' = 'unknown';
  #previous = '';
  #parentheses = 0;
  #begins = 0;
  /** The IFs of a trigger whose body has no BEGIN. */
  #ifs = 0;
  #closing = false;

  /** Whether a semicolon here would be inside the statement. */
  get open(): boolean {
    return this.#parentheses > 0 || this.#ifs > 0 || this.#begins > (this.#closing ? 1 : 0);
  }

  /** Whether further tokens can change nothing. */
  get settled(): boolean {
    return this.#kind === 'plain';
  }

  /** `token` is a word in lower case, or one other character. */
  take(token: string): void {
    if (this.#kind === 'plain') return;
    if (this.#kind === 'routine') this.#inRoutine(token);
    else this.#classify(token);
    if (token === '(') this.#parentheses++;
    if (token === ')') this.#parentheses--;
    this.#previous = token;
  }

  #classify(token: string): void {
    if (this.#kind === 'creates') {
      if (HAS_BODY.has(token)) this.#kind = 'routine';
      else if (HAS_NO_BODY.has(token)) this.#kind = 'definition';
    } else if (this.#kind === 'unknown' && token !== 'begin') {
      const anonymous = this.#previous === 'begin' && token === 'not';
      this.#kind = anonymous ? 'routine' : token === 'create' ? 'creates' : 'plain';
      this.#begins = Number(anonymous);
    }
  }

  #inRoutine(token: string): void {
    const previous = this.#previous;
    if (this.#closing && !CLOSES_OTHER.has(token)) this.#begins--;
    // The END of a CASE expression never follows a semicolon.
    this.#closing = token === 'end' && this.#begins > 0 && [';', 'begin', 'atomic'].includes(previous);
    if (this.#parentheses > 0) return;
    if (token === 'begin' && !BEFORE_COLUMN.has(previous)) this.#begins++;
    if (token !== 'if' || this.#begins > 0) return;
    if (previous === 'end') this.#ifs--;
    else if (previous === 'row' || (this.#ifs > 0 && STARTS_STATEMENT.has(previous))) this.#ifs++;
  }
}

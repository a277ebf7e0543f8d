import { codeOnly } from './scanner';
import type { Syntax } from './syntax';

const POSITIONAL = /\?/g;
const POSITIONAL_BESIDE_OPERATORS = /(?<!@)\?(?!&|\|(?!\|))/g;
/** Not in a `::` cast, nor after a name or a number, as in the slice `a[1:n]` or the label `outer:loop`. */
const NAMED = /(?<![:\w\u00c0-\uffff\])']):([a-z_\u00c0-\uffff][\w\u00c0-\uffff]*)/gi;
const NUMBERED = /(?<![\w$\u0080-\uffff])\$(\d+)/g;

/** The text around a statement's marks, and the names or numbers of the marks. */
export function splitAtMarks(
  text: string,
  syntax: Syntax,
  style: 'positional' | 'named' | 'numbered',
): { pieces: string[]; names: string[] } {
  const positional = syntax.questionOperators ? POSITIONAL_BESIDE_OPERATORS : POSITIONAL;
  const marks = { positional, named: NAMED, numbered: NUMBERED }[style];
  const pieces: string[] = [];
  const names: string[] = [];
  let start = 0;
  for (const { 0: mark, 1: name, index } of codeOnly(text, syntax).matchAll(marks)) {
    pieces.push(text.slice(start, index));
    if (name) names.push(name);
    start = index + mark.length;
  }
  pieces.push(text.slice(start));
  return { pieces, names };
}

/** A template tag that escapes every value but other templates. */

export const HTML = 'text/html; charset=utf-8';

export class Html {
  constructor(readonly text: string) {}
}

type Content = Html | string | number | null | readonly Content[];

function render(content: Content): string {
  if (content instanceof Html) return content.text;
  if (Array.isArray(content)) return content.map(render).join('');
  return String(content ?? '').replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function html(texts: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(texts.reduce((page, text, i) => page + render(values[i - 1]) + text));
}

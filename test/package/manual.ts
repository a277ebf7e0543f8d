import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/packed';

export const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`),
].map((path) => ({
  path,
  text: readFileSync(join(ROOT, path), 'utf8'),
}));

/** Every `ts` block. A word after `ts` names the engine that it needs. */
export const EXAMPLES = PAGES.flatMap(({ path, text }) =>
  Array.from(
    text.matchAll(/^```ts(?: (\w+))?\n(.*?)^```$/gms),
    ({ 1: engine = 'sqlite', 2: code, index }) => ({
      place: `${path}:${text.slice(0, index).split('\n').length}`,
      engine,
      code,
    }),
  ),
);

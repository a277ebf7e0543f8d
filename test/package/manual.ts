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

const FENCED = /^```(\w+)(?: (\S.*))?\n([^]*?)^```$(?:\n\n```text output\n([^]*?)^```$)?/gm;

/**
 * Every fenced block. After its language may come a word, such as the engine that it needs; `with=` and the
 * packages that it imports; or `file=` and its place in the guide's project. A `text output` block after it
 * is what it prints.
 */
export const BLOCKS = PAGES.flatMap(({ path, text }) =>
  Array.from(text.matchAll(FENCED), ({ 1: language, 2: info = '', 3: code, 4: output, index }) => ({
    path,
    place: `${path}:${text.slice(0, index).split('\n').length}`,
    language,
    word: /^\w+(?= |$)/.exec(info)?.[0],
    packages: /\bwith=(\S+)/.exec(info)?.[1].split(',') ?? [],
    file: /\bfile=(\S+)/.exec(info)?.[1],
    code,
    output: output as string | undefined,
  })),
);

/** The `ts` blocks that stand alone. */
export const EXAMPLES = BLOCKS.filter(({ language, file }) => language === 'ts' && !file).map((block) => ({
  ...block,
  engine: block.word ?? 'sqlite',
}));

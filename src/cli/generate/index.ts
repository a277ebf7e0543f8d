/** The command `generate`. */
import { mkdir, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { ChainsetError } from '../../index';
import { withDatabase } from '../database';
import { complain, fileError } from '../failures';
import { print } from '../output';
import { readText } from '../text-files';
import type { BigintMapping } from './column-types';
import { schemaFile } from './schema-file';
import { survey } from './survey';

interface GenerateOptions {
  readonly db?: string;
  readonly out?: string;
  readonly check?: boolean;
  readonly schema?: readonly string[];
  readonly exclude?: readonly string[];
  readonly camelCase?: boolean;
  readonly bigint: BigintMapping;
}

async function requireCurrent(path: string, wanted: string): Promise<void> {
  const found = await readText(path);
  if (found === wanted) return;
  const foundLines = found.split('\n');
  const wantedLines = wanted.split('\n');
  const differing = wantedLines.findIndex((line, i) => line !== foundLines[i]);
  const line = differing < 0 ? wantedLines.length : differing + 1;
  throw new ChainsetError(`${path} is out of date from line ${line}. Run the command again without --check.`);
}

async function save(path: string, text: string): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, text);
  } catch (error) {
    throw fileError('write', path, error);
  }
}

/** What is about to be replaced, if that is a file of text. */
async function earlierText(path: string): Promise<string> {
  try {
    return path !== '-' && (await stat(path)).isFile() ? await readText(path) : '';
  } catch {
    return '';
  }
}

export async function generate(options: GenerateOptions): Promise<void> {
  const { out = '-', check, schema: schemas, exclude = [], camelCase = false, bigint } = options;
  const earlier = await earlierText(out);
  const found = await withDatabase(options, (db) => survey(db, { schemas, exclude, camelCase, earlier }));
  for (const message of [...found.omissions, ...found.notes]) complain(message);
  const text = schemaFile(found, { camelCase, bigint });
  if (check) await requireCurrent(out, text);
  else await (out === '-' ? print(text) : save(out, text));
}

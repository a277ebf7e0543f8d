/** The files of a folder of migrations. */
import { existsSync, readFileSync } from 'node:fs';
import { mkdir, readdir, writeFile } from 'node:fs/promises';
import { dirname, extname, join, resolve } from 'node:path';
import { UsageError } from '../../index';
import { fileError } from '../failures';

const MIGRATION = /^(?!\.).*(?<!\.d)\.(sql|[cm]?[jt]s)$/is;
const WAY_BACK_ALONE = /(^|[._-])down\.sql$/i;

/** knex's order, which is that of the names, but for numbers too short to be dates: 2 comes before 10. */
function sortKey(file: string): string {
  return file.replace(/^(\D*)(\d+)/, (_, prefix: string, number: string) => prefix + number.padStart(8, '0'));
}

/** In the order in which they run. */
export async function migrationsIn(folder: string): Promise<string[]> {
  const entries = await readdir(folder).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw fileError('read', folder, error);
    throw new UsageError(
      `There is no folder ${folder}. Name it with --dir, or start with "chainset migrate make NAME".`,
    );
  });
  const foreign = entries.find(
    (entry) =>
      (WAY_BACK_ALONE.test(entry) && entries.includes(entry.replace(/down(?=\.sql$)/i, 'up'))) ||
      /\.down\.sql$/i.test(entry) ||
      ['migration.sql', 'up.sql'].some((file) => existsSync(join(folder, entry, file))),
  );
  if (foreign) {
    throw new UsageError(
      `${join(folder, foreign)} is laid out for another tool. A migration is one file in ${folder}, with its way back after a line "-- down".`,
    );
  }
  return entries
    .filter((entry) => MIGRATION.test(entry))
    .sort((a, b) => (sortKey(a) + a < sortKey(b) + b ? -1 : 1));
}

const SQL_TEMPLATE = '-- up\n\n\n-- down\n\n';

function moduleTemplate(extension: string, isEsm: boolean): string {
  const typed = extension.endsWith('ts');
  const signature = typed ? '(knex: Knex): Promise<void>' : '(knex)';
  const method = (name: string): string =>
    isEsm || typed
      ? `export async function ${name}${signature} {}\n`
      : `exports.${name} = async function ${signature} {};\n`;
  return [...(typed ? ["import type { Knex } from 'knex';\n"] : []), method('up'), method('down')].join('\n');
}

function isInEsmPackage(folder: string): boolean {
  const manifest = join(folder, 'package.json');
  if (existsSync(manifest)) return /"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8'));
  return dirname(folder) !== folder && isInEsmPackage(dirname(folder));
}

/** As knex names its own, and after the latest, even within one second. */
function nextStamp(latest: string | undefined): string {
  const now = Number(new Date().toISOString().replace(/\D/g, '').slice(0, 14));
  return String(Math.max(now, Number(/^\d{14}(?!\d)/.exec(latest ?? '')?.[0] ?? 0) + 1));
}

/** The name's extension decides the kind; with none it is that of the latest migration, or SQL. Gives the path. */
export async function makeMigration(folder: string, name: string): Promise<string> {
  if (!/^[\p{L}\p{N}][\p{L}\p{N}\p{M} ._-]*$/u.test(name))
    throw new UsageError('Name a migration with letters, digits, dashes and underscores, as in add_reviews.');
  const latest = existsSync(folder) ? (await migrationsIn(folder)).at(-1) : undefined;
  const file = (MIGRATION.test(name) ? name : name + extname(latest ?? 'first.sql')).replaceAll(' ', '_');
  const extension = extname(file).toLowerCase();
  const path = join(folder, `${nextStamp(latest)}_${file}`);
  try {
    await mkdir(folder, { recursive: true });
    const isEsm = extension === '.mjs' || (extension === '.js' && isInEsmPackage(resolve(folder)));
    await writeFile(path, extension === '.sql' ? SQL_TEMPLATE : moduleTemplate(extension, isEsm), {
      flag: 'wx',
    });
  } catch (error) {
    throw fileError('write', path, error);
  }
  return path;
}

/** A `.sql` file as a migration of knex's. */
import type { Knex } from 'knex';
import type { Engine } from '../../engines/engine';
import type { Loader } from '../../engines/loader';
import { UsageError } from '../../index';
import { findLines } from '../../sql/script';
import { ignore } from '../../util/objects';
import { checkScript, loadScript, withLoader } from '../scripts/loading';
import type { CheckedScript } from '../scripts/loading';
import { withScriptFile } from '../scripts/script-file';
import type { ScriptSource } from '../scripts/script-file';

export type Direction = 'up' | 'down';

/** With the spellings of other tools, whose way back would otherwise run right after the way forward. */
const STARTS_WAY_BACK =
  /^[ \t]*--[ \t]*(down([ \t]+migration)?|migrate:down|\+(goose|migrate)[ \t]+down)[ \t:-]*\r?$/gim;

async function wayIn(source: ScriptSource, direction: Direction, { dialect }: Engine): Promise<ScriptSource> {
  let bytes = '';
  for await (const chunk of source.chunks()) bytes += chunk.toString('latin1');
  const marks = findLines(bytes, STARTS_WAY_BACK, dialect.syntax);
  if (marks.length > 1) throw new UsageError(`${source.name} has more than one line "-- down".`);
  const [[start, end] = [bytes.length]] = marks;
  if (direction === 'down' && end === undefined)
    throw new UsageError(
      `Nothing was rolled back: ${source.name} has no line "-- down" with the way back after it.`,
    );
  // The way back keeps the file's line numbers.
  const way =
    direction === 'up'
      ? bytes.slice(0, start)
      : bytes.slice(0, start).replace(/[^\n]+/g, '') + bytes.slice(end);
  return { ...source, chunks: () => [Buffer.from(way, 'latin1')] };
}

/** The migrator goes on to use the connection, so what a dump sets, such as an empty search path, must not last. */
function run(knex: Knex, script: CheckedScript): Promise<void> {
  return withLoader(knex, script, async (loader) => {
    const restoring = script.outline.changesSession ? await loader.saveSession() : [];
    const restore = async (): Promise<void> => {
      for (const sql of restoring) await loader.ask(sql);
    };
    // The migrator's transaction stands in for the file's own.
    const skipped = script.outline.isOneTransaction ? [1, script.outline.total] : [];
    const target: Loader = {
      ...loader,
      run: (statement, number, rows) =>
        skipped.includes(number) ? undefined : loader.run(statement, number, rows),
    };
    await loadScript(script, target, { transaction: !knex.isTransaction }).catch(async (error: unknown) => {
      await restore().catch(ignore);
      throw error;
    });
    await restore();
  });
}

/** It can go only in the direction that it was read for. */
export async function sqlMigration(
  path: string,
  direction: Direction,
  engine: Engine,
): Promise<Knex.Migration & { config: { transaction: boolean } }> {
  const way = await withScriptFile(path, (source) => wayIn(source, direction, engine));
  const script = await checkScript(way, engine);
  const go = (knex: Knex): Promise<void> =>
    knex.isTransaction || !engine.migrateAlone
      ? run(knex, script)
      : engine.migrateAlone(knex.client as Knex.Client, () => run(knex, script));
  const { apartAt, isOneTransaction } = script.outline;
  return { up: go, down: go, config: { transaction: apartAt === undefined || isOneTransaction } };
}

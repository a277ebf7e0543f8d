import { accessTo } from './access';
import { withDatabase } from './database';
import { ProgressLine } from './progress';
import { checkScript, loadScript, withLoader } from './scripts/loading';
import { withScriptFile } from './scripts/script-file';

export async function exec(file: string, options: { db?: string; transaction: boolean }): Promise<void> {
  const progress = new ProgressLine(process.stderr);
  const onProgress = ({ done, total }: { done: number; total: number }): void => progress.show(done, total);
  await withDatabase({ db: options.db, mayCreate: true }, (db) =>
    withScriptFile(file, async (source) => {
      const script = await checkScript(source, accessTo(db).engine);
      // knex's own errors for a connection that cannot be opened say less.
      await db.ping();
      await withLoader(db.knex, script, (loader) =>
        loadScript(script, loader, { transaction: options.transaction, onProgress }),
      );
    }),
  ).finally(() => progress.clear());
}

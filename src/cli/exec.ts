import { withDatabase } from './database';
import { ProgressLine } from './progress';
import { readText } from './text-files';

export async function exec(file: string, options: { db?: string }): Promise<void> {
  const script = await readText(file);
  const progress = new ProgressLine(process.stderr);
  try {
    await withDatabase({ db: options.db, mayCreate: true }, (db) =>
      db.script(script, { onProgress: ({ done, total }) => progress.show(done, total) }),
    );
  } finally {
    progress.clear();
  }
}

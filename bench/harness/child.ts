import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** Runs a script of processes/ on plain Node, with no TypeScript loader, and parses the JSON that it prints. */
export async function runProcess<Result>(
  script: string,
  input: object,
  flags: string[] = [],
): Promise<Result> {
  const args = [...flags, join(__dirname, '../processes', script), JSON.stringify(input)];
  const { stdout } = await promisify(execFile)(process.execPath, args, { timeout: 120_000 });
  return JSON.parse(stdout);
}

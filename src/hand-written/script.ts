import type { Context } from '../chain/chain';
import type { ExecuteResult } from '../types/results';
import * as statements from './statements';

export async function script(context: Context, source: unknown, options: unknown): Promise<ExecuteResult[] | undefined> {
  await statements.script(context, source, options);
  return undefined;
}

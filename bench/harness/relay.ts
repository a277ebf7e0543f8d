import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { knexConfigFor } from '../../test/support/scratch-database';
import type { Target } from '../contenders/contender';

/** The same database, a round trip of `delayMs` further away. The relay has a process of its own. */
export async function delayed(
  { name, server, file, url }: Target,
  delayMs: number,
): Promise<Target & AsyncDisposable> {
  const { hostname, port } = new URL(url);
  const child = fork(join(__dirname, '../processes/relay.js'), [hostname, port, String(delayMs)], {
    execArgv: [],
  });
  const exited = once(child, 'exit');
  const [nearPort] = await Promise.race([once(child, 'message'), exited]);
  if (!child.connected) throw new Error('The relay did not start.');
  const near = Object.assign(new URL(url), { hostname: '127.0.0.1', port: nearPort }).href;
  return {
    name,
    server,
    file,
    url: near,
    knexConfig: knexConfigFor(near),
    async [Symbol.asyncDispose]() {
      child.disconnect();
      await exited;
    },
  };
}

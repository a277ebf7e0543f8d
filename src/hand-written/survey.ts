import type { Context } from '../chain/chain';
import type { Engine } from '../engines/engine';

/** What the command needs beyond the public API. */
export interface CommandAccess {
  readonly engine: Engine;
}

export function commandAccess({ session }: Context): CommandAccess {
  return { engine: session.setting.engine };
}

import type { Context } from '../chain/chain';
import * as catalog from './catalog';

export const discover: (context: Context, options: unknown) => Promise<void> = catalog.discover;

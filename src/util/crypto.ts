import type * as Crypto from 'node:crypto';

let loaded: typeof Crypto | undefined;

/** Loading it takes a tenth as long as all of knex, and a program on SQLite may never need it. */
export function crypto(): typeof Crypto {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return (loaded ??= require('node:crypto') as typeof Crypto);
}

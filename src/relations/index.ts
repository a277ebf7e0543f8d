/** The ways in, for reads of related rows and of many keys at once. */
export { newBatcher } from './batcher';
export { bulkQuery } from './bulk-query';
export { fetchWithPrefetch } from './early-prefetch';
export { objectsWithPrefetch } from './prefetch';

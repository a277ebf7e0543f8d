import { check } from './program.mjs';

// A socket belongs to the request that opened it, so each request has its own Database.
export default { fetch: async (request) => Response.json(await check(await request.json())) };

import type { Server } from './servers';

export default async function globalTeardown(): Promise<void> {
  const { throwawayServers } = globalThis as unknown as { throwawayServers: Server[] };
  await Promise.all(throwawayServers.map((server) => server.destroy()));
}

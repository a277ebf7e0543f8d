import { provideServers } from './engines';

export default async function globalSetup(): Promise<void> {
  Object.assign(globalThis, { throwawayServers: await provideServers() });
}

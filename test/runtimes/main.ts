/**
 * `npm run runtimes [-- NAME…]` installs the packed package and the newest runtimes from npm, and runs one
 * program on each. RUNTIMES_FOLDER names a folder to install in and keep.
 */
import { hasServer, provideServers } from '../support/engines';
import type { ServerName } from '../support/engines';
import { ScratchDatabase } from '../support/scratch-database';
import { RuntimeProject } from './project';
import { RUNTIMES } from './runtimes';

const tally = { passed: 0, failed: 0 };

function report(title: string, failures: string[]): void {
  tally[failures.length > 0 ? 'failed' : 'passed']++;
  console.log(`${failures.length > 0 ? 'FAILED' : 'ok'}  ${title}`);
  for (const failure of failures) console.log(failure.replace(/^/gm, '    '));
}

async function inScratch(server: ServerName, check: (url: string) => Promise<string[]>): Promise<string[]> {
  const database = new ScratchDatabase(server);
  await database.create();
  return check(database.url)
    .catch((error) => [String(error)])
    .finally(() => database.drop());
}

async function runOn(name: string, project: RuntimeProject): Promise<void> {
  const { packages, servers, start } = RUNTIMES[name];
  const title = `${name} ${project.versionOf(packages[0])}`;
  try {
    const check = await start(project);
    if (!servers) return report(title, await check(''));
    for (const server of servers.filter(hasServer))
      report(`${title} on ${server}`, await inScratch(server, check));
  } catch (error) {
    report(title, [String(error)]);
  } finally {
    await project.stopServers();
  }
}

async function main(given: string[]): Promise<void> {
  const names = given.length > 0 ? given : Object.keys(RUNTIMES);
  if (!names.every((name) => Object.hasOwn(RUNTIMES, name)))
    throw new Error(`The runtimes are: ${Object.keys(RUNTIMES).join(', ')}.`);
  const servers = await provideServers();
  const project = new RuntimeProject(process.env.RUNTIMES_FOLDER);
  try {
    await project.install(names.flatMap((name) => RUNTIMES[name].packages));
    for (const name of names) await runOn(name, project);
  } finally {
    project.remove();
    await Promise.all(servers.map((server) => server.destroy()));
  }
  console.log(`${tally.passed} passed, ${tally.failed} failed`);
  if (tally.failed > 0) process.exitCode = 1;
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exitCode = 1;
});

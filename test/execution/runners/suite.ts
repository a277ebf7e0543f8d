/** A team's tests of a small service, in a sandbox, for any runner. The service runs in the same process. */
import { deepEqual, equal } from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { UniqueViolationError, connect } from 'chainset';
import type { Database, Sandbox } from 'chainset';

type Hook = (work: () => Promise<void>) => unknown;

interface Runner {
  beforeAll: Hook;
  beforeEach: Hook;
  afterEach: Hook;
  afterAll: Hook;
  test(name: string, work: () => Promise<void>): unknown;
}

export function declareSuite(
  url: () => string,
  { beforeAll, beforeEach, afterEach, afterAll, test }: Runner,
): void {
  let db: Database, sandbox: Sandbox, welcomed: string[];
  const signUp = (name: string) =>
    db.transaction(async () => {
      await db.table('members').insert({ name });
      db.afterCommit(() => welcomed.push(name));
    });
  const service = createServer((request, response) => {
    void signUp(request.url!.slice(1))
      .then(
        () => 201,
        (error) => (error instanceof UniqueViolationError ? 409 : 500),
      )
      .then((status) => response.writeHead(status, { connection: 'close' }).end());
  });
  const post = async (name: string) =>
    (await fetch(`http://127.0.0.1:${(service.address() as AddressInfo).port}/${name}`, { method: 'POST' }))
      .status;

  beforeAll(async () => {
    db = connect(url());
    await once(service.listen(0, '127.0.0.1'), 'listening');
  });
  beforeEach(async () => {
    welcomed = [];
    sandbox = await db.sandbox();
  });
  afterEach(() => sandbox.rollback());
  afterAll(async () => {
    service.close();
    await db.close();
  });

  for (const round of ['first', 'second']) {
    test(`the ${round} test finds no members, and shares its own with the service`, async () => {
      const members = db.table('members');
      equal(await members.count(), 0);
      await members.insert({ name: 'ann' });
      deepEqual(await Promise.all(['ann', 'bob', 'cy'].map(post)), [409, 201, 201]);
      deepEqual([...(await members.orderBy('name').getColumn('name'))], ['ann', 'bob', 'cy']);
      deepEqual(welcomed.sort(), ['bob', 'cy']);
    });
  }
}

import type { EventEmitter } from 'node:events';
import type { Knex } from 'knex';
import { AuthenticationError } from '../../errors';

interface Login {
  readonly connection: EventEmitter & { readonly stream: { destroy(): void } };
  readonly enableChannelBinding?: boolean;
  connect(): Promise<unknown>;
}

/** pg binds the login to the TLS channel if the server offers to. `channel_binding=require` accepts no other. */
export function requireChannelBinding(client: Knex.Client): void {
  const driver = client.driver as { Client: new () => Login };
  class Client extends driver.Client {
    override async connect(): Promise<unknown> {
      const { connection } = this;
      let bound = false;
      let refusal: Error | undefined;
      const refuse = (): void => {
        refusal ??= new AuthenticationError(
          'The target has channel_binding=require, but the server does not log in with SCRAM-SHA-256-PLUS.',
        );
        connection.stream.destroy();
      };
      // Before pg's own listeners, which would send the password.
      connection
        .prependListener('authenticationCleartextPassword', refuse)
        .prependListener('authenticationMD5Password', refuse)
        .prependListener('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
          if (!this.enableChannelBinding || !mechanisms.includes('SCRAM-SHA-256-PLUS')) refuse();
        })
        .prependListener('authenticationSASLFinal', () => (bound = true));
      const connected = await super.connect().catch((error: unknown) => Promise.reject(refusal ?? error));
      if (!bound) refuse();
      if (refusal) throw refusal;
      return connected;
    }
  }
  client.driver = Object.create(driver, { Client: { value: Client } });
}

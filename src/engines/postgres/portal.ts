import type { Cursor, Request, Result, ResultColumn, Settings } from '../connection';
import { Command, Exchange, kindOf } from './exchange';
import type { Messages } from './messages';
import type { Pipeline } from './pipeline';

class PortalExchange extends Exchange {
  constructor(
    request: Request | undefined,
    settings: Settings | undefined,
    readonly write: (messages: Messages) => void,
  ) {
    super(request && kindOf(request) === 'copy' ? 'copy' : 'other', request, settings);
  }
}

/** A cursor on a named portal. A portal lives only in a transaction, so outside one it opens its own. */
export class Portal implements Cursor {
  done = false;
  #columns: readonly ResultColumn[] | undefined;
  #ownsTransaction = false;

  constructor(
    private readonly pipeline: Pipeline,
    private readonly isBroken: () => boolean,
    private readonly explain: (result: Result) => Result | Promise<Result>,
    private readonly portal: string,
    private readonly request: Request,
  ) {}

  async read(rows: number): Promise<Result> {
    const { pipeline, portal, request } = this;
    const opening = this.#columns === undefined;
    let begun: Promise<unknown> | undefined;
    if (opening && pipeline.transaction === 'none') {
      begun = pipeline.send(new Command('begin', [], 'begin', request.settings), true);
      this.#ownsTransaction = true;
    }
    const settings = this.#ownsTransaction ? undefined : request.settings;
    const exchange = new PortalExchange(request, settings, (messages) => {
      if (opening) {
        messages.parse('', request.sql);
        messages.bind(portal, '', request.bindings);
        messages.describePortal(portal);
      }
      messages.execute(portal, rows);
    });
    if (this.#columns) exchange.columns = this.#columns;
    await Promise.all([begun, pipeline.send(exchange)]);
    this.#columns = exchange.columns;
    this.done = exchange.tag !== '';
    return this.explain(exchange);
  }

  async close(): Promise<void> {
    const { pipeline, portal } = this;
    if (this.isBroken() || pipeline.transaction === 'none') return;
    if (this.#ownsTransaction) {
      await pipeline.send(
        new Command(pipeline.transaction === 'failed' ? 'rollback' : 'commit', [], 'control'),
      );
    } else if (this.#columns) {
      await pipeline.send(
        new PortalExchange(undefined, undefined, (messages) => messages.close('P', portal)),
      );
    }
  }
}

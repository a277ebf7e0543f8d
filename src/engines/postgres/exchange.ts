import { leadingWords } from '../../sql/statement';
import { ignore } from '../../util/objects';
import { NO_COLUMNS, isAboutRows } from '../connection';
import type { Cells, Request, Result, ResultColumn, Settings } from '../connection';
import type { Messages } from './messages';
import { syntax } from './syntax';

/** What decides with which others a statement can be sent. `control` ends a transaction or marks a place in it. */
export type Kind = 'read' | 'write' | 'begin' | 'control' | 'copy' | 'other';

const CONTROL = /^(commit|end|rollback|abort|savepoint|release|prepare transaction)\b/;
const COUNTS_CHANGES = /^(?:INSERT \d+|UPDATE|DELETE|MERGE|COPY) (\d+)$/;

export function kindOf({ sql, effect }: Pick<Request, 'sql' | 'effect'>): Kind {
  if (isAboutRows(sql, syntax)) return effect === 'read' ? 'read' : 'write';
  const words = leadingWords(sql, syntax);
  if (/^(begin|start)\b/.test(words)) return 'begin';
  if (/^copy\b/.test(words)) return 'copy';
  return CONTROL.test(words) ? 'control' : 'other';
}

/** The messages for one statement in the extended protocol, up to but without a Sync, and the answer to them. */
export abstract class Exchange implements Result {
  columns: readonly ResultColumn[] = NO_COLUMNS;
  readonly rows: Cells[] = [];
  /** The server's closing word, such as `UPDATE 3`; empty while a portal has more rows. */
  tag = '';
  /** The server accepted the statement and its values, so it may have run. */
  bound = false;
  /** It was queued in a transaction, and must never run outside it. */
  inTransaction = false;
  /** Whose failure this one's is, if it only serves another. */
  serves: Exchange | undefined;
  resolve: (exchange: Exchange) => void = ignore;
  reject: (error: unknown) => void = ignore;

  constructor(
    readonly kind: Kind,
    readonly request: Request | undefined,
    readonly settings: Settings | undefined,
  ) {}

  get affected(): number {
    return this.tag[0] === 'S' ? 0 : Number(COUNTS_CHANGES.exec(this.tag)?.[1] ?? 0);
  }

  abstract write(messages: Messages): void;

  /** It has failed, or the server has skipped it after an earlier one's failure. */
  failed(): void {}
}

/** A statement of the library's own, which is not kept prepared. */
export class Command extends Exchange {
  constructor(
    private readonly sql: string,
    private readonly values: readonly string[] = [],
    kind: Kind = 'other',
    settings?: Settings,
  ) {
    super(kind, undefined, settings);
  }

  write(messages: Messages): void {
    messages.parse('', this.sql);
    messages.bind('', '', this.values);
    messages.execute('');
  }

  serving(other: Exchange): this {
    this.serves = other;
    return this;
  }
}

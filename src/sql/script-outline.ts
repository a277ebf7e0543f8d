/** What has to be known of a whole script before any of it runs. */
import { UsageError } from '../errors';
import { wordsOf } from './scanner';
import { changesRows } from './script';
import type { ScriptPiece } from './script';
import type { ScriptSettings, Syntax } from './syntax';

export const CONTROLS_TRANSACTION =
  /^(begin(?! not atomic)|start transaction|commit|end|abort|rollback(?!( work| transaction)? to)|xa)\b/;

const PLAIN_BEGIN = /^(begin( deferred| immediate| exclusive)?( transaction| work)?|start transaction) ?$/;
const PLAIN_COMMIT = /^(commit|end)( transaction| work)? ?$/;

const CHANGES_SESSION = /^(set|reset|use|lock|prepare|deallocate|discard)\b|\bset_config ?\(/;

/** A statement that takes effect only outside a transaction, and where it goes when the script gets one. */
export interface OutsideSetting {
  readonly piece: ScriptPiece;
  place: 'before' | 'between' | 'after';
}

export class ScriptOutline {
  total = 0;
  /** The line of the first statement that cannot be part of another's transaction. */
  apartAt: number | undefined;
  /** The line of the first statement that reads or writes a file of the client's. */
  clientFileAt: number | undefined;
  changesSession = false;
  /** By the number of the statement, from 1. */
  readonly outsideSettings = new Map<number, OutsideSetting>();
  readonly #restoring = new Set<string>();
  #bringsOwnWay = false;
  #apart = 0;
  #startsWithBegin = false;
  #lastCommit = 0;
  #onlySettings = true;
  /** Whether a statement has come whose effect depends on a setting. */
  #dependent = false;
  #trailing: OutsideSetting[] = [];

  constructor(
    private readonly syntax: Syntax,
    private readonly endsTransaction: RegExp,
    /** What an error calls the script. */
    readonly name: string,
  ) {}

  /** Whether a transaction can be put around it, with its `outsideSettings` left outside. */
  get fitsTransaction(): boolean {
    return !this.#bringsOwnWay && !(this.#onlySettings && this.outsideSettings.size > 0);
  }

  /** Whether a BEGIN at its start and a COMMIT at its end are all that keeps it out of another's transaction. */
  get isOneTransaction(): boolean {
    return this.#apart === 2 && this.#startsWithBegin && this.#lastCommit === this.total;
  }

  /** Queries for the statements that give the connection its settings back. */
  get restoring(): string[] {
    return this.#onlySettings ? [] : [...this.#restoring];
  }

  /** Throws for a piece that cannot be run. */
  take(piece: ScriptPiece): void {
    const { text, line, refusal, rows } = piece;
    if (refusal) throw this.refusal(line, refusal);
    if (rows) return;
    this.total++;
    if (changesRows(text)) {
      this.#onlySettings = false;
      this.#noteDependent();
      return;
    }
    const { settings, usesClientFiles } = this.syntax.scripts ?? {};
    const words = wordsOf(settings?.unquoted(text) ?? text, this.syntax);
    if (usesClientFiles?.test(words)) this.clientFileAt ??= line;
    this.changesSession ||= CHANGES_SESSION.test(words) || /^\/\*M?!/.test(text);
    const apart = CONTROLS_TRANSACTION.test(words) || this.endsTransaction.test(words);
    if (apart) this.#noteApart(line, words);
    if (settings) this.#noteSettings(piece, words, settings);
    if (apart && !this.outsideSettings.has(this.total)) this.#bringsOwnWay = true;
  }

  refusal(line: number, reason: string): UsageError {
    return new UsageError(`Nothing was run: line ${line} of ${this.name} ${reason.replace(/[^?]$/, '$&.')}`);
  }

  #noteApart(line: number, words: string): void {
    this.apartAt ??= line;
    this.#apart++;
    this.#startsWithBegin ||= this.total === 1 && PLAIN_BEGIN.test(words);
    if (PLAIN_COMMIT.test(words)) this.#lastCommit = this.total;
  }

  #noteSettings(piece: ScriptPiece, words: string, settings: ScriptSettings): void {
    this.#onlySettings &&= settings.any.test(words);
    const restoring = settings.restoring(words);
    if (restoring) this.#restoring.add(restoring);
    if (settings.outside.test(words)) {
      const late = this.#dependent && settings.decisive.test(words);
      const setting: OutsideSetting = { piece, place: late ? 'after' : 'before' };
      this.outsideSettings.set(this.total, setting);
      if (late) this.#trailing.push(setting);
    } else if (!settings.indifferent.test(words)) this.#noteDependent();
  }

  #noteDependent(): void {
    this.#dependent = true;
    if (this.#trailing.length === 0) return;
    for (const setting of this.#trailing) setting.place = 'between';
    this.#trailing = [];
  }
}

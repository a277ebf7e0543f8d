/** Settings that hold for one statement or transaction. They travel with it, and so cost no round trip. */
import { leadingWords } from '../../sql/statement';
import type { Settings } from '../connection';
import { Command } from './exchange';
import type { Exchange } from './exchange';
import { syntax } from './syntax';

/** What each transaction must be given, where the session itself has to stay as it is. */
export interface TransactionSettings {
  readonly values: Settings;
  /** Without them, a statement might write, or find a table of another schema. */
  readonly vital: boolean;
}

/** Statements that the server runs only with nothing before them in their transaction. */
const RUNS_ALONE =
  /^(vacuum|cluster|reindex|discard|alter system|(create|drop|alter) (database|tablespace|subscription)|(create( unique)?|drop) index concurrently|alter table .* concurrently)\b/;

/** The role goes in last and comes out first, so that the others are set with the rights that were there. */
function inOrder(settings: Settings): [name: string, value: string][] {
  return [...settings].sort(([a], [b]) => Number(a === 'role') - Number(b === 'role'));
}

const select = (terms: readonly string[]): string => `select ${terms.join(', ')}`;

/** Keeps the earlier values on the server. RESET would not do: it goes back to before the session's own SET. */
function overlay(settings: Settings): Command {
  const pairs = inOrder(settings);
  const terms = pairs.flatMap((_, i) => [
    `set_config('chainset.outer_${i}', coalesce(current_setting($${2 * i + 1}, true), ''), true)`,
    `set_config($${2 * i + 1}, $${2 * i + 2}, true)`,
  ]);
  return new Command(select(terms), pairs.flat());
}

function removeOverlay(settings: Settings): Command {
  const names = inOrder(settings).map(([name]) => name);
  const terms = names.map((_, i) => `set_config($${i + 1}, current_setting('chainset.outer_${i}'), true)`);
  return new Command(select(terms.reverse()), names);
}

function forStatement(settings: Settings): Command {
  const terms = [...settings].map((_, i) => `set_config($${2 * i + 1}, $${2 * i + 2}, true)`);
  return new Command(select(terms), [...settings].flat());
}

/** Not a SELECT, which would take the transaction's snapshot before a LOCK or a SET TRANSACTION could come. */
function forTransaction(settings: Settings): Command[] {
  return [...settings].map(
    ([name, value]) =>
      new Command(
        `set local ${name} to ${name === 'search_path' ? value : `'${value.replaceAll("'", "''")}'`}`,
      ),
  );
}

/** Such a statement needs no time zone. With vital settings it had better fail. */
function doesWithout({ vital }: TransactionSettings, { kind, request }: Exchange): boolean {
  return kind === 'other' && !vital && RUNS_ALONE.test(leadingWords(request?.sql ?? '', syntax));
}

/** The exchanges of a flight, with those between them that put their settings in force. */
export function withLocalSettings(
  exchanges: readonly Exchange[],
  inTransaction: boolean,
  session: TransactionSettings | undefined,
): readonly Exchange[] {
  if (!session && !exchanges.some(({ settings }) => settings)) return exchanges;
  const steps: Exchange[] = [];
  const [first] = exchanges;
  let overlaid: Exchange | undefined;
  const uncover = (): void => {
    if (overlaid?.settings) steps.push(removeOverlay(overlaid.settings).serving(overlaid));
  };
  if (session && !inTransaction && first.kind !== 'begin' && !doesWithout(session, first))
    steps.push(forStatement(session.values).serving(first));
  for (const exchange of exchanges) {
    const { kind, settings } = exchange;
    if (kind === 'begin') {
      const commands = [
        ...(session ? forTransaction(session.values) : []),
        ...(settings ? [overlay(settings)] : []),
      ];
      steps.push(exchange, ...commands.map((command) => command.serving(exchange)));
      continue;
    }
    const wanted = kind === 'control' ? undefined : settings;
    if (wanted !== overlaid?.settings) {
      uncover();
      if (wanted) steps.push(overlay(wanted).serving(exchange));
    }
    overlaid = wanted && exchange;
    steps.push(exchange);
  }
  // Outside a transaction, the Sync ends them.
  if (inTransaction || first.kind === 'begin') uncover();
  return steps;
}

import type { Knex } from 'knex';

const CHANGES_SCHEMA =
  /\b(create|alter|drop|rename|attach|detach|search_path)\b|^\s*(do|call|use|rollback)\b/i;

const CHANGES_TYPES = /\b(alter|drop)\b/i;

/** Counts what may have changed the data or the tables, so that what was read before can tell. */
export class Changes {
  data = 0;
  schema = 0;
  /** Changes after which a column may have another type. */
  types = 0;
  /** Statements and edges of transactions that were asked for. */
  issued = 0;

  noteHandWritten(sql: string): void {
    this.data++;
    if (!CHANGES_SCHEMA.test(sql)) return;
    this.schema++;
    if (CHANGES_TYPES.test(sql)) this.types++;
  }
}

const byClient = new WeakMap<object, Changes>();

/** The counts for a knex instance, which include what runs through knex itself. */
export function changesOf(knex: Knex): Changes {
  const client = knex.client as Knex.Client;
  let changes = byClient.get(client);
  if (!changes) {
    const created = new Changes();
    const note = (query: { sql?: string; method?: string } | undefined): void => {
      if (query?.method !== 'select' && query?.method !== 'first') created.noteHandWritten(query?.sql ?? '');
    };
    knex.on('query', note).on('query-response', (_: unknown, query: { sql?: string }) => note(query));
    byClient.set(client, (changes = created));
  }
  return changes;
}

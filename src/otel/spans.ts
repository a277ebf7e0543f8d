/** A statement's span, by OpenTelemetry's semantic conventions for database clients. */
import { SpanKind, SpanStatusCode } from '@opentelemetry/api';
import type { Attributes, Span, Tracer } from '@opentelemetry/api';
import { endpointOf } from '../engines/endpoints';
import { DatabaseError } from '../index';
import type { QueryEvent } from '../index';
import type { Syntax } from '../sql/syntax';
import { BoundedCache } from '../util/bounded-cache';
import { summarize, withoutStrings } from './statement-text';
import type { Summary } from './statement-text';

/** A statement of many rows can be megabytes long, which collectors refuse. */
const LONGEST_TEXT = 10_000;
const LONGEST_SUMMARY = 255;

const summaries = new BoundedCache<string, Summary>(500);

/** Through a Buffer, because a slice of a string keeps the whole of it alive. */
function shortened(text: string): string {
  return text.length > LONGEST_TEXT ? `${Buffer.from(text.slice(0, LONGEST_TEXT)).toString()}…` : text;
}

function textAttributes({ sql, bindings }: QueryEvent, syntax: Syntax): Attributes {
  const text = shortened(sql);
  const { operation, tables } = summaries.get(text) ?? summaries.set(text, summarize(text, syntax));
  return {
    // Text with no bound values may have its values written out, as a script has.
    'db.query.text': bindings.length === 0 ? withoutStrings(text, syntax) : text,
    'db.query.summary': operation && [operation, ...tables].join(' ').slice(0, LONGEST_SUMMARY),
    'db.operation.name': operation,
    'db.collection.name': tables.length === 1 ? tables[0] : undefined,
  };
}

/** Starts it under the active span. */
export function startSpan(tracer: Tracer, event: QueryEvent): Span {
  const endpoint = endpointOf(event);
  const known: Attributes = {
    'db.system.name': endpoint?.system ?? 'other_sql',
    'db.namespace': endpoint?.database,
    'server.address': endpoint?.address,
    'server.port': endpoint?.port,
    'chainset.target': event.target,
    ...(endpoint && textAttributes(event, endpoint.syntax)),
  };
  const attributes = Object.fromEntries(Object.entries(known).filter(([, value]) => value !== undefined));
  const name = String(known['db.query.summary'] ?? known['db.system.name']);
  return tracer.startSpan(name, { kind: SpanKind.CLIENT, attributes });
}

/** Of an error, only what is masked goes in: its `cause` may hold bound values. */
function recordFailure(span: Span, error: unknown): void {
  // An aborted signal's reason can be anything.
  const { name = '_OTHER', message, stack } = Object(error) as Partial<Error>;
  span.setAttribute('error.type', name);
  if (error instanceof DatabaseError && error.code) span.setAttribute('db.response.status_code', error.code);
  span.recordException({ name, message, stack });
  span.setStatus({ code: SpanStatusCode.ERROR, message });
}

export function endSpan(span: Span, event: QueryEvent): void {
  if ('error' in event) recordFailure(span, event.error);
  else span.setAttribute('db.response.returned_rows', event.rowCount);
  span.end();
}

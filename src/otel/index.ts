/** `chainset/otel`: a span for each statement that the `chainset:query` channel reports. */
import { trace } from '@opentelemetry/api';
import type { Span, TracerProvider } from '@opentelemetry/api';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { UsageError } from '../index';
import type { QueryEvent } from '../index';
import { kindOf, optionalFlag, requireOptions } from '../util/checks';
import { warnAbout } from '../util/stack';
import { endSpan, startSpan } from './spans';

/** The options of `instrument`. */
export interface InstrumentOptions {
  /** Default: the global provider, also one that is registered later. */
  tracerProvider?: TracerProvider;
  /** Whether to leave out the statements that run under no span. Default: `false`. */
  requireParentSpan?: boolean;
}

const START = 'tracing:chainset:query:start';
const END = 'tracing:chainset:query:asyncEnd';

/** The provider that has a statement's span already, so that a second `instrument` does not double it. */
const tracedBy = new WeakMap<TracerProvider, WeakSet<QueryEvent>>();

/** What a subscriber throws would end the process. */
function subscriber(handle: (event: QueryEvent) => void): (message: unknown) => void {
  return (message) => {
    try {
      handle(message as QueryEvent);
    } catch (error) {
      warnAbout(error);
    }
  };
}

/**
 * Makes a span for each statement of every `Database`, under the caller's span, and gives a function that
 * stops it. Bound values are left out.
 * @example
 * const stop = instrument({ requireParentSpan: true });
 */
export function instrument(options?: InstrumentOptions): () => void {
  const given = requireOptions(options, ['tracerProvider', 'requireParentSpan'], 'instrument');
  const needsParent = optionalFlag(given.requireParentSpan, 'The option "requireParentSpan"');
  const { tracerProvider: provider = trace.getTracerProvider() } = given;
  if (typeof provider?.getTracer !== 'function')
    throw new UsageError(`The option "tracerProvider" takes a TracerProvider, not ${kindOf(provider)}.`);
  const tracer = provider.getTracer('chainset');
  const traced = tracedBy.get(provider) ?? new WeakSet();
  tracedBy.set(provider, traced);
  const open = new Map<QueryEvent, Span>();
  let stopped = false;

  const onStart = subscriber((event) => {
    if (traced.has(event) || (needsParent && !trace.getActiveSpan())) return;
    traced.add(event);
    open.set(event, startSpan(tracer, event));
  });
  const onEnd = subscriber((event) => {
    const span = open.get(event);
    open.delete(event);
    if (stopped && open.size === 0) unsubscribe(END, onEnd);
    if (span) endSpan(span, event);
  });
  subscribe(START, onStart);
  subscribe(END, onEnd);

  // Statements that are running still end their spans.
  return () => {
    stopped = true;
    unsubscribe(START, onStart);
    if (open.size === 0) unsubscribe(END, onEnd);
  };
}

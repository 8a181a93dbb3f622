import { type Context, context, type Span, SpanStatusCode, trace } from '@opentelemetry/api';

/** Records the kind of error alone: messages can quote credentials or people's data. */
export function markFailed(span: Span, errorType: string): void {
  span.setAttribute('error.type', errorType).setStatus({ code: SpanStatusCode.ERROR });
}

/** Runs `work` with `span` active, and ends the span when the work returns, throws or settles. */
export function runInSpan<T>(span: Span, work: () => T, parent: Context = context.active()): T {
  const fail = (error: unknown): never => {
    markFailed(span, error instanceof Error ? error.constructor.name : typeof error);
    span.end();
    throw error;
  };
  const succeed = <V>(value: V): V => {
    span.end();
    return value;
  };
  let result: T;
  try {
    result = context.with(trace.setSpan(parent, span), work);
  } catch (error) {
    return fail(error);
  }
  return result instanceof Promise ? (result.then(succeed, fail) as T) : succeed(result);
}

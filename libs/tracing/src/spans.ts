import {
  type Context,
  context,
  createContextKey,
  type Span,
  type SpanOptions,
  SpanStatusCode,
  trace,
  type Tracer,
  type TracerProvider,
} from '@opentelemetry/api';
import { isObservable, Observable, type Observer, takeUntil } from 'rxjs';

/** Where several apps share a process, this says whose work is running. */
export const PROVIDER_KEY = createContextKey('bookend.tracer-provider');

/** Records the kind of error alone: messages can quote credentials or people's data. */
export function markFailed(span: Span, errorType: string): void {
  span.setAttribute('error.type', errorType).setStatus({ code: SpanStatusCode.ERROR });
}

function markThrown(span: Span, error: unknown): void {
  markFailed(span, error instanceof Error ? error.constructor.name : typeof error);
}

/** A Subject, or what `ClientProxy.emit` gives, runs whether or not anybody subscribes. */
function isCold(value: unknown): value is Observable<unknown> {
  return isObservable(value) && !('next' in value) && !('connect' in value);
}

/** Makes the spans of one app. */
export class Spans {
  private readonly tracer: Tracer;

  constructor(private readonly provider: TracerProvider) {
    this.tracer = provider.getTracer('bookend');
  }

  start(name: string, options: SpanOptions, parent: Context): [Span, Context] {
    const span = this.tracer.startSpan(name, options, parent);
    const inside = trace.setSpan(parent, span);
    const isMarked = inside.getValue(PROVIDER_KEY) === this.provider;
    return [span, isMarked ? inside : inside.setValue(PROVIDER_KEY, this.provider)];
  }

  /**
   * Runs `work` in a span that ends when it returns, throws or settles. If it gives an Observable,
   * the span lasts to the end of the first subscription, and each later one has a span of its own.
   */
  run<T>(
    name: string,
    options: SpanOptions,
    work: (span: Span) => T,
    parent = context.active(),
  ): T {
    const begin = (): [Span, Context] => this.start(name, options, parent);
    const first = begin();
    const [span, inside] = first;
    const fail = (error: unknown): never => {
      markThrown(span, error);
      span.end();
      throw error;
    };
    const succeed = (value: unknown): unknown => {
      if (isCold(value)) return traceSubscriptions(value, [first], begin);
      span.end();
      return value;
    };
    let result: T;
    try {
      result = context.with(inside, work, undefined, span);
    } catch (error) {
      return fail(error);
    }
    return (result instanceof Promise ? result.then(succeed, fail) : succeed(result)) as T;
  }
}

function traceSubscriptions(
  source: Observable<unknown>,
  begun: [Span, Context][],
  begin: () => [Span, Context],
): Observable<unknown> {
  return new Observable((subscriber) => {
    const [span, inside] = begun.pop() ?? begin();
    const end = (): void => {
      if (span.isRecording()) span.end();
    };
    // What the subscriber does next is no part of this span.
    const outside = context.active();
    subscriber.add(end);
    const observer: Observer<unknown> = {
      next: (value) => context.with(outside, () => subscriber.next(value)),
      error: (error: unknown) => {
        markThrown(span, error);
        end();
        context.with(outside, () => subscriber.error(error));
      },
      complete: () => {
        end();
        context.with(outside, () => subscriber.complete());
      },
    };
    // A source that emits as it is subscribed to must hear at once that the subscriber has left.
    const wanted = source.pipe(
      takeUntil(new Observable((left) => subscriber.add(() => left.next(0)))),
    );
    context.with(inside, () => wanted.subscribe(observer));
  });
}

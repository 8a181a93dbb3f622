import type { Attempt as GuardedAttempt, Guard } from 'bookend/fault-tolerance';
import type { CallTracer, Clock } from 'bookend/platform';
import { type Dispatcher, FormData } from 'undici';
import { Attempt, type AttemptPlan, type Received } from './attempt.js';
import type { AnyInput, CallOptions, Reply } from './call-types.js';
import type { ClientSettings } from './client-settings.js';
import type { Route } from './contract.js';
import { HttpStatusError } from './errors.js';
import { ACCEPT_ENCODING } from './gzip.js';
import type { RouteHeaders } from './headers.js';
import { type Excuse, isSafeToRepeat, markInDoubt } from './outcomes.js';
import { type Outgoing, sendFollowing } from './redirects.js';
import { checkReply, type ErrorMapper, errorReply, mappedError } from './replies.js';
import { compileTarget } from './target.js';
import { formIn } from './upload.js';

export interface CallerParts {
  readonly settings: ClientSettings;
  readonly dispatcher: Dispatcher;
  readonly clock: Clock;
  readonly tracer: CallTracer | undefined;
  readonly headers: RouteHeaders;
  readonly mappers: readonly ErrorMapper[];
  readonly excuse: Excuse | undefined;
  readonly guard: Guard;
  /** An error status that no mapper takes is an answer. */
  readonly returnsErrors: boolean;
}

/** Makes the calls to one route, with all that can be worked out beforehand. */
export class RouteCaller {
  private readonly origin: string;
  private readonly target: (input: AnyInput) => string;
  private readonly plan: AttemptPlan;
  private readonly asksForGzip: boolean;

  constructor(
    private readonly route: Route,
    private readonly parts: CallerParts,
  ) {
    const { settings, dispatcher, clock } = parts;
    const streams = route.upload ?? route.download;
    // A server that packs an event stream holds its events back until it has a block of them.
    this.asksForGzip = settings.acceptGzip && !route.download?.includes('text/event-stream');
    this.origin = settings.base.origin;
    this.target = compileTarget(settings.base.pathname, route, settings.queryParamStyle);
    this.plan = {
      name: `${route.method} ${route.path}`,
      dispatcher,
      isProxied: settings.proxyAddress !== undefined,
      clock,
      maxReplySize: settings.maxReplySize,
      readTimeout: streams ? 0 : settings.readTimeout,
      streamTimeout: streams ? settings.streamTimeout : 0,
      streamedStatus: route.download && route.status,
    };
  }

  async call(input: AnyInput = {}, options?: CallOptions): Promise<Reply> {
    const { route, parts } = this;
    const headers = parts.headers.forCall(input.headers, options?.headers);
    const request = this.request(input, headers instanceof Promise ? await headers : headers);
    const keepsPacked = ACCEPT_ENCODING in request.headers;
    if (this.asksForGzip && !keepsPacked && !request.headers.range)
      request.headers[ACCEPT_ENCODING] = 'gzip';
    const attempts: Attempt[] = [];
    try {
      return await parts.guard.execute(
        (guarded) => this.tryOnce(request, keepsPacked, attempts, guarded),
        {
          signal: options?.signal,
          repeatable: () =>
            (!route.upload || request.body instanceof FormData) &&
            (isSafeToRepeat(route, request.headers) || !attempts.some(mayHaveActed)),
          excuse: (error) => Boolean(attempts.at(-1)?.isExcused || parts.excuse?.(error, input)),
        },
      );
    } catch (failure) {
      attempts.at(-1)?.discard();
      let error = failure;
      if (failure instanceof HttpStatusError) {
        const mapped = mappedError(parts.mappers, failure);
        if (!mapped && parts.returnsErrors && failure.status >= 300) return errorReply(failure);
        error = mapped ?? failure;
      }
      if (attempts.some(mayHaveActed)) markInDoubt(error);
      throw error;
    }
  }

  private request(input: AnyInput, headers: Record<string, string>): Outgoing {
    const { method, upload, body } = this.route;
    const form = (upload ?? body) && formIn(input.body);
    // The type must name the boundary, which only undici knows.
    if (form) delete headers['content-type'];
    return {
      origin: this.origin,
      path: this.target(input),
      method,
      headers,
      body:
        form ?? (upload ? (input.body as Outgoing['body']) : body && JSON.stringify(input.body)),
      headersTimeout: this.plan.streamTimeout,
      bodyTimeout: this.plan.streamTimeout,
    };
  }

  private async tryOnce(
    request: Outgoing,
    keepsPacked: boolean,
    attempts: Attempt[],
    guarded: GuardedAttempt,
  ): Promise<Reply> {
    const { route, plan } = this;
    const attempt = new Attempt(plan, keepsPacked);
    attempts.at(-1)?.discard();
    attempts.push(attempt);
    guarded.onAbort((reason) => attempt.abort(reason as Error));
    const received = await this.traced(attempt, request, attempts.length - 1);
    if (received.status === 404 && this.deletedEarlier(attempts)) {
      return { status: route.status, headers: {}, text: '', body: undefined };
    }
    // Error statuses are mapped after the policies, which must see them for what they are.
    const succeeded = received.status === route.status || received.status < 300;
    const mapped = succeeded && mappedError(this.parts.mappers, received);
    if (!mapped) return checkReply(plan.name, route, received);
    received.stream?.destroy();
    throw mapped;
  }

  /** A repeated DELETE that finds nothing has most likely been beaten by its own first try. */
  private deletedEarlier(attempts: readonly Attempt[]): boolean {
    const { method, reply, download } = this.route;
    return method === 'DELETE' && !reply && !download && attempts.slice(0, -1).some(mayHaveActed);
  }

  private traced(attempt: Attempt, request: Outgoing, resendCount: number): Promise<Received> {
    const { tracer } = this.parts;
    if (!tracer) return this.send(attempt, request);
    const { method, origin, path, headers } = request;
    const call = { method, origin, path, headers, resendCount, template: this.route.path };
    return tracer.traceCall(call, () => this.send(attempt, request));
  }

  private send(attempt: Attempt, request: Outgoing): Promise<Received> {
    return this.parts.settings.followRedirects
      ? sendFollowing(attempt, request)
      : attempt.send(request);
  }
}

function mayHaveActed(attempt: Attempt): boolean {
  return attempt.mayHaveActed;
}

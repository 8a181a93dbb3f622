import { constants } from 'node:buffer';
import { AsyncResource } from 'node:async_hooks';
import type { IncomingHttpHeaders } from 'node:http';
import { type PassThrough, Readable } from 'node:stream';
import { gunzip } from 'node:zlib';
import { TimeoutError } from 'bookend/fault-tolerance';
import type { CancelTimer, Clock } from 'bookend/platform';
import { type Dispatcher, errors } from 'undici';
import { BrokenReplyError, ConnectionError, ProxyRefusalError, type RawReply } from './errors.js';
import { isGzipped, notGzip, unpackedHeaders, unpacking } from './gzip.js';
import { ProxyAnswer } from './proxy.js';
import { awaitsSource, standInFor } from './upload.js';

export interface Received extends RawReply {
  readonly stream?: Readable;
}

/** What every attempt at one route has in common. */
export interface AttemptPlan {
  /** Such as `GET /books/{id}`. */
  readonly name: string;
  readonly dispatcher: Dispatcher;
  readonly isProxied: boolean;
  readonly clock: Clock;
  readonly maxReplySize: number;
  /** Milliseconds from sending to the end of the reply; 0 is unlimited. */
  readonly readTimeout: number;
  /** Milliseconds of silence that undici allows; 0 is unlimited. */
  readonly streamTimeout: number;
  /** The status whose body is streamed and not collected. */
  readonly streamedStatus: number | undefined;
}

const UNSENDABLE = [errors.InvalidArgumentError, errors.NotSupportedError];
// A reply's headers grow with the request that they quote, as in a link to the next page.
const CALLS_OWN = [
  ...UNSENDABLE,
  errors.RequestContentLengthMismatchError,
  errors.HeadersOverflowError,
];

/**
 * One try at a call, as undici's own handler: `request()` would cost a stream and an AbortSignal
 * each time. It sends several requests, one after another, only to follow redirects.
 */
export class Attempt implements Dispatcher.DispatchHandler {
  /** True from the moment a request is written to a connection, unless it is turned away. */
  mayHaveActed = false;
  /** True once it has failed for what this call sent or asked for, so that others may do well. */
  isExcused = false;
  private actedBeforeRedirect = false;
  private failure: Error | undefined;
  private controller: Dispatcher.DispatchController | undefined;
  private cancelTimer: CancelTimer | undefined;
  private resolve: ((reply: Received) => void) | undefined;
  private reject: ((error: Error) => void) | undefined;
  private status = 0;
  private headers: IncomingHttpHeaders = {};
  private chunks: Buffer[] = [];
  private size = 0;
  private stream: Readable | undefined;
  private upload: PassThrough | undefined;
  /** undici calls back from a shared connection, but a download's listeners are the caller's. */
  private readonly caller: AsyncResource | undefined;

  /** @param keepsPacked The caller chose a download's encoding, and so expects the bytes as sent. */
  constructor(
    private readonly plan: AttemptPlan,
    private readonly keepsPacked: boolean,
  ) {
    this.caller = plan.streamedStatus ? new AsyncResource('bookend.Download') : undefined;
  }

  send(request: Dispatcher.DispatchOptions): Promise<Received> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.resolve = resolve;
      this.reject = reject;
      if (request.body instanceof Readable) {
        this.upload = standInFor(request.body, (cause) =>
          this.abort(new ConnectionError(this.plan.name, cause), true),
        );
        request = { ...request, body: this.upload };
      }
      this.plan.dispatcher.dispatch(request, this);
    });
  }

  /** The latest request was refused, or is to be sent elsewhere. */
  notCarriedOut(): void {
    this.mayHaveActed = this.actedBeforeRedirect;
  }

  /** Ends a download that the caller will never get. */
  discard(): void {
    this.stream?.destroy();
  }

  /** Fails at once, even while undici is still connecting; nothing is sent afterwards. */
  abort(reason: Error, isExcused = this.isHeldUpByCaller(reason)): void {
    if (this.failure) return;
    this.failure = reason;
    this.isExcused = isExcused;
    this.cancelTimer?.();
    this.reject?.(reason);
    this.stream?.destroy(reason);
    this.controller?.abort(reason);
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    if (this.failure) return controller.abort(this.failure);
    this.controller = controller;
    this.actedBeforeRedirect = this.mayHaveActed;
    this.mayHaveActed = true;
    const { clock, name, readTimeout } = this.plan;
    if (readTimeout === 0) return;
    this.cancelTimer ??= clock.after(readTimeout, () =>
      this.abort(new TimeoutError(name, readTimeout)),
    );
  }

  onResponseStart(
    controller: Dispatcher.DispatchController,
    status: number,
    headers: IncomingHttpHeaders,
  ): void {
    this.status = status;
    this.headers = headers;
    if (isRefusal(status) || status === 307 || status === 308) this.notCarriedOut();
    if (status === 407 && this.plan.isProxied) {
      return this.abort(new ProxyRefusalError(this.plan.name, new ProxyAnswer(status)));
    }
    if (status !== this.plan.streamedStatus || !this.caller) return;
    this.stream = new Readable({
      read: () => controller.resume(),
      destroy: (error, done) => {
        this.controller?.abort(error ?? new errors.RequestAbortedError());
        done(error);
      },
    });
    const unpacks = !this.keepsPacked && isGzipped(status, headers);
    const stream = unpacks ? unpacking(this.plan.name, this.stream) : this.stream;
    stream.emit = this.caller.bind(stream.emit.bind(stream));
    // It may break before the caller has it, which must not end the process; reading still fails.
    stream.on('error', () => {});
    this.resolve?.({
      status,
      headers: unpacks ? unpackedHeaders(headers) : headers,
      text: '',
      stream,
    });
  }

  onResponseData(controller: Dispatcher.DispatchController, chunk: Buffer): void {
    if (this.stream) {
      if (!this.stream.push(chunk)) controller.pause();
      return;
    }
    this.size += chunk.length;
    if (this.size <= this.plan.maxReplySize) this.chunks.push(chunk);
    else this.refuseAsTooLarge();
  }

  onResponseEnd(): void {
    const { status, headers, chunks } = this;
    this.cancelTimer?.();
    this.controller = this.cancelTimer = undefined;
    if (this.stream) return void this.stream.push(null);
    const bytes = (chunks.length === 1 && chunks[0]) || Buffer.concat(chunks);
    this.chunks = [];
    this.size = 0;
    if (bytes.length > 0 && isGzipped(status, headers)) this.unpack(bytes);
    else this.resolve?.({ status, headers, text: String(bytes) });
  }

  onResponseError(_controller: Dispatcher.DispatchController, error: Error): void {
    this.controller = undefined;
    if (this.failure) return;
    // A server that refuses a request may well hang up on the rest of it.
    const isExcused = isRefusal(this.status) || CALLS_OWN.some((kind) => error instanceof kind);
    this.abort(typed(this.plan, error), isExcused);
  }

  private unpack(packed: Buffer): void {
    const maxOutputLength = Math.min(this.plan.maxReplySize, constants.MAX_STRING_LENGTH);
    gunzip(packed, { maxOutputLength }, (error, bytes) => {
      const { status, headers } = this;
      if (!error)
        this.resolve?.({ status, headers: unpackedHeaders(headers), text: String(bytes) });
      else if ('code' in error && error.code === 'ERR_BUFFER_TOO_LARGE') this.refuseAsTooLarge();
      // A gateway may put its own error page under the server's headers. The status still holds.
      else if (status >= 300)
        this.resolve?.({ status, headers: unpackedHeaders(headers), text: '' });
      else this.abort(notGzip(this.plan.name, error));
    });
  }

  private refuseAsTooLarge(): void {
    const { name, maxReplySize } = this.plan;
    const error = new BrokenReplyError(name, `is over maxReplySize, ${maxReplySize} bytes`);
    this.abort(error, this.status < 500);
  }

  private isHeldUpByCaller(reason: Error): boolean {
    return reason instanceof TimeoutError && this.upload !== undefined && awaitsSource(this.upload);
  }
}

function isRefusal(status: number): boolean {
  return status >= 400 && status < 500;
}

function typed({ name: call, streamTimeout }: AttemptPlan, cause: Error): Error {
  if (cause instanceof ProxyAnswer && isRefusal(cause.status))
    return new ProxyRefusalError(call, cause);
  if (UNSENDABLE.some((kind) => cause instanceof kind)) {
    return new TypeError(`${call} cannot be sent: ${cause.message}`, { cause });
  }
  if (cause instanceof errors.HeadersTimeoutError || cause instanceof errors.BodyTimeoutError) {
    return new TimeoutError(call, streamTimeout);
  }
  if (cause instanceof errors.HTTPParserError || cause instanceof errors.HeadersOverflowError) {
    return new BrokenReplyError(call, `is not valid HTTP: ${cause.message}`, { cause });
  }
  return new ConnectionError(call, cause);
}

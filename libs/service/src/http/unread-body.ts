import type { IncomingMessage, ServerResponse } from 'node:http';

const CHECK_MILLISECONDS = 100;
/** The connection closes when less than `PROGRESS_BYTES` arrive in this many checks. */
const PATIENCE = 20;
const PROGRESS_BYTES = 4096;
const MAX_DROPPED_BYTES = 64_000_000;

export function hasBody({ headers }: IncomingMessage): boolean {
  return headers['transfer-encoding'] !== undefined || (headers['content-length'] ?? '0') !== '0';
}

/** Sends `100 Continue` once something reads the body, so that a refused caller never sends it. */
export function continueOnRead(request: IncomingMessage, response: ServerResponse): void {
  request.on('newListener', function invite(event: string) {
    if (event !== 'data' && event !== 'readable') return;
    request.off('newListener', invite);
    if (!response.headersSent) response.writeContinue();
  });
}

/**
 * Runs as a response finishes. Closing on a caller who is still sending would reset the connection,
 * and many clients read no answer until they have sent everything. So the rest of the body is
 * dropped while it keeps coming, but not without end.
 */
export function dropUnreadBody(this: ServerResponse): void {
  const { req: request } = this;
  if (request.complete) return;
  const { socket } = request;
  // An upload that its route took on may be far larger than anything a stranger should send.
  const wasAdmitted = request.readableDidRead && this.statusCode !== 413;
  const limit = wasAdmitted ? Infinity : socket.bytesRead + MAX_DROPPED_BYTES;
  let progress = { bytes: socket.bytesRead, checks: 0 };

  // Node calls this next, if the answer said `Connection: close`.
  socket.destroySoon = () => void socket.end();
  process.nextTick(() => Reflect.deleteProperty(socket, 'destroySoon'));

  const timer = setInterval(() => {
    const bytes = socket.bytesRead;
    if (bytes - progress.bytes >= PROGRESS_BYTES) progress = { bytes, checks: 0 };
    const isOver = request.complete
      ? socket.writableEnded
      : bytes > limit || ++progress.checks > PATIENCE;
    if (isOver) socket.destroy();
    if (request.complete || socket.destroyed) clearInterval(timer);
  }, CHECK_MILLISECONDS).unref();
}

import type { ServerResponse } from 'node:http';

export type Outcome = 'sent' | 'aborted';

/** What `writeHead` is given cannot always be read back from the response. */
function contentTypeOf(response: ServerResponse, given: unknown): string {
  const isList = Array.isArray(given);
  const flat: unknown[] = (isList ? given : Object.entries(Object(given) as object)).flat();
  const index = flat.findIndex((name) => typeof name === 'string' && /^content-type$/i.test(name));
  return String(index === -1 ? response.getHeader('content-type') : flat[index + 1]);
}

/**
 * Calls back once, when the answer has left or the caller has. An event stream has been answered
 * when its headers are written: it may stay open for days.
 */
export function onAnswerSent(response: ServerResponse, callback: (outcome: Outcome) => void): void {
  const { socket, httpVersionMajor } = response.req;
  // An answer that waits behind another on its connection is never closed itself.
  const isQueued = !response.socket;
  let isOver = false;
  const settle = (outcome: Outcome): void => {
    if (isOver) return;
    isOver = true;
    if (isQueued) socket.off('close', closed);
    callback(outcome);
  };
  let isFinished = false;
  const closed = (): void => settle(isFinished ? 'sent' : 'aborted');

  response.once('finish', () => {
    // This also comes when the last bytes could not be written, and on HTTP/2 at any close.
    isFinished = httpVersionMajor === 1 ? !socket.destroyed : response.writableEnded;
    // After the framework's own listeners, which may be the first to name the route.
    process.nextTick(closed);
  });
  response.prependOnceListener('close', closed);
  if (isQueued) socket.once('close', closed);

  const writeHead = response.writeHead.bind(response) as (...args: unknown[]) => ServerResponse;
  response.writeHead = (...args: unknown[]) => {
    const result = writeHead(...args);
    const headers = args.find((arg) => typeof arg === 'object');
    if (/^text\/event-stream/i.test(contentTypeOf(response, headers))) settle('sent');
    return result;
  };
}

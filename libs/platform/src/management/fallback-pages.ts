import type { ServerResponse } from 'node:http';

const REACHED = Symbol('reached its endpoint');
const METHODS = ['writeHead', 'write', 'end'] as const;

type Response = ServerResponse & { [REACHED]?: true };
type Method = (typeof METHODS)[number];
type Send = (...args: unknown[]) => unknown;

/** Given the status of a page, promises a failure to send instead, or gives nothing to let it by. */
type Review = (status: number) => Promise<number | undefined> | undefined;

export function markReached(response: Response): void {
  response[REACHED] = true;
}

/**
 * Has an answer reviewed that middleware gives in an endpoint's place. Nothing tells a sign-in page
 * from a single-page app's index.html, so the page is always sent and only its status may change.
 */
export function reviewFallbackPage(response: Response, review: Review): void {
  const sends = Object.fromEntries(
    METHODS.map((name) => [name, response[name].bind(response)]),
  ) as Record<Method, Send>;
  let isReviewed = false;
  let held: [Method, unknown[]][] | undefined;

  /** The framework and other middleware must see a held answer as sent, or they add their own. */
  function pretend(state: 'headersSent' | 'writableEnded'): void {
    Object.defineProperty(response, state, { value: true, configurable: true });
  }

  function release(status: number, failure: number | undefined): void {
    const calls = held ?? [];
    held = undefined;
    Reflect.deleteProperty(response, 'headersSent');
    Reflect.deleteProperty(response, 'writableEnded');
    response.statusCode = failure ?? status;
    if (failure) response.setHeader('cache-control', 'no-store');
    for (const [name, args] of calls) {
      if (response.writableEnded) return;
      if (name !== 'writeHead') sends[name](...args);
      else if (!response.headersSent) {
        // A reason phrase would belong to the page's own status.
        sends.writeHead(response.statusCode, ...args.filter((arg) => typeof arg === 'object'));
      }
    }
  }

  function begin(status: number): void {
    isReviewed = true;
    const verdict = response[REACHED] ? undefined : review(status);
    if (!verdict) return;
    held = [];
    pretend('headersSent');
    verdict.then((failure) => release(status, failure)).catch((error) => response.destroy(error));
  }

  for (const name of METHODS) {
    const send: Send = (...args) => {
      if (!isReviewed) begin(name === 'writeHead' ? Number(args[0]) : response.statusCode);
      if (!held) return sends[name](...args);
      held.push([name, args]);
      if (name === 'end') pretend('writableEnded');
      return name === 'write' ? true : response;
    };
    Object.assign(response, { [name]: send });
  }
}

import { firstPage, readPage } from './book-pages.js';

type Outcome = 'fresh' | 'fallback' | 'failed';

export const READS_PER_SECOND = 5;
// A browser opens six connections to a host, and the polls must find one free.
const MOST_AT_ONCE = 4;

const listeners: (() => void)[] = [];
let timer: number | undefined;
let underWay = 0;
let lastOutcome: Outcome = 'fresh';

export function isSendingTraffic(): boolean {
  return timer !== undefined;
}

export function setTraffic(on: boolean): void {
  clearInterval(timer);
  timer = on ? setInterval(() => void read(), 1000 / READS_PER_SECOND) : undefined;
}

/** Tells when the answers turn from fresh to fallback or failed, or back. */
export function onOutcomeChange(listener: () => void): void {
  listeners.push(listener);
}

/** Asks for the Books view's first page, so that the client has a last good answer to that. */
async function read(): Promise<void> {
  if (underWay >= MOST_AT_ONCE) return;
  underWay++;
  const outcome = await readPage(firstPage()).then(
    ({ staleSince }): Outcome => (staleSince ? 'fallback' : 'fresh'),
    (): Outcome => 'failed',
  );
  underWay--;
  if (outcome === lastOutcome) return;
  lastOutcome = outcome;
  for (const listener of listeners) listener();
}

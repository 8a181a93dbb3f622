// bookend/tracing listens on these while it exports. Until then they cost next to nothing.
import { channel } from 'node:diagnostics_channel';
import { outsideRequest } from './outside-request.js';

/**
 * Carries each log line as JSON text, with its secrets already hidden.
 * @internal
 */
export const logChannel = channel('bookend.log');

/**
 * A store that is bound to this is set while a health check or gauge is read.
 * @internal
 */
export const probeChannel = channel('bookend.probe');

/**
 * `outsideRequest` for the work of probes and scrapes, whose REST calls must start no trace.
 * @internal
 */
export function asProbe<Result>(work: () => Result): Result {
  return outsideRequest(() => probeChannel.runStores(true, work) as Result);
}

import type { Clock, MessageTracer } from 'bookend/platform';
import type { ChannelMetrics } from './channel-metrics.js';

export const IN_PROCESS = 'in-process';

/** What one end of a channel works with. */
export interface ChannelContext {
  readonly channel: string;
  /** The connector's name, or `IN_PROCESS`. */
  readonly system: string;
  readonly clock: Clock;
  readonly metrics: ChannelMetrics | undefined;
  readonly tracer: MessageTracer | undefined;
}

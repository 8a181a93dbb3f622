import { Injectable, Optional } from '@nestjs/common';
import {
  Clock,
  clockOrSystem,
  HealthSink,
  MessageTracer,
  MetricSink,
  unlessMock,
} from 'bookend/platform';
import type { Link } from '../connector.js';
import { reasonOf } from '../errors.js';
import { type ChannelContext, IN_PROCESS } from '../flow/channel-context.js';
import { ChannelMetrics } from '../flow/channel-metrics.js';
import type { ChannelEnd } from '../settings/channel-settings.js';

/** Gives channels their metrics, spans and health checks, as far as the app has those libraries. */
@Injectable()
export class Monitoring {
  readonly clock: Clock;
  private readonly sink: MetricSink | undefined;
  private readonly tracer: MessageTracer | undefined;
  private readonly health: HealthSink | undefined;
  private readonly metrics = new Map<string, ChannelMetrics>();
  private readonly checks = new Map<string, { links: Set<Link>; remove(): void }>();

  constructor(
    @Optional() clock?: Clock,
    @Optional() sink?: MetricSink,
    @Optional() tracer?: MessageTracer,
    @Optional() health?: HealthSink,
  ) {
    this.clock = clockOrSystem(clock);
    this.sink = unlessMock(sink, 'counter');
    this.tracer = unlessMock(tracer, 'traceSend');
    this.health = unlessMock(health, 'register');
  }

  contextOf({ channel, broker }: ChannelEnd): ChannelContext {
    if (this.sink && !this.metrics.has(channel)) {
      this.metrics.set(channel, new ChannelMetrics(this.sink, channel));
    }
    const { clock, tracer } = this;
    const system = broker?.name ?? IN_PROCESS;
    return { channel, system, clock, tracer, metrics: this.metrics.get(channel) };
  }

  /** Adds the link to its channel's health check. Returns a function that takes it out again. */
  watch({ channel, direction, general, broker }: ChannelEnd, link: Link): () => void {
    if (!this.health || !broker || general.health === 'none') return () => {};
    const name = `messaging-${direction}-${channel}`;
    const key = `${general.health} ${name}`;
    const check = this.checks.get(key) ?? register(this.health, name, general.health, broker.name);
    this.checks.set(key, check);
    check.links.add(link);
    return () => {
      if (!check.links.delete(link) || check.links.size > 0) return;
      check.remove();
      this.checks.delete(key);
    };
  }
}

function register(
  health: HealthSink,
  name: string,
  kind: 'readiness' | 'wellness',
  connector: string,
): { links: Set<Link>; remove(): void } {
  const links = new Set<Link>();
  const registration = health.register({
    name,
    kinds: [kind],
    check() {
      const problem = [...links].map((link) => link.problem?.()).find(Boolean);
      const data = { connector, ...(problem ? { problem: reasonOf(problem) } : {}) };
      return { status: problem ? 'DOWN' : 'UP', data };
    },
  });
  return { links, remove: () => registration.remove() };
}

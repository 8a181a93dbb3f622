import type { MetricSink, SinkMetric } from 'bookend/platform';

type Counter = ReturnType<MetricSink['counter']>;

/** The figures of one channel, shared by its two ends and by all of its listeners. */
export class ChannelMetrics {
  readonly messages: Counter;
  readonly sendFailures: Counter;
  readonly acknowledged: Counter;
  readonly retries: Counter;
  readonly deadLetters: Counter;
  readonly handling: ReturnType<MetricSink['histogram']>;
  unconfirmed = 0;
  unhandled = 0;

  constructor(sink: MetricSink, channel: string) {
    const tags = { channel };
    const metric = (name: string, description: string): SinkMetric => ({
      scope: 'vendor',
      name: `messaging.${name}`,
      description,
      tags,
    });
    this.messages = sink.counter({
      scope: 'base',
      name: 'mp.messaging.message.count',
      description: 'Messages sent on the channel, or received on it from a broker.',
      tags,
    });
    this.sendFailures = sink.counter(metric('send.failures', 'Sends that failed or were refused.'));
    this.acknowledged = sink.counter(metric('acknowledged', 'Messages acknowledged.'));
    this.retries = sink.counter(metric('retries', 'Calls of a handler after a failed one.'));
    this.deadLetters = sink.counter(metric('dead.letters', 'Messages given up on.'));
    this.handling = sink.histogram({
      ...metric('handling.duration', 'How long a call of the handler took.'),
      unit: 'seconds',
    });
    sink.gauge(metric('unconfirmed', 'Sends that are not yet confirmed.'), () => this.unconfirmed);
    sink.gauge(metric('unhandled', 'Messages waiting for or in a handler.'), () => this.unhandled);
  }
}

import { Global, Module, type ModuleMetadata } from '@nestjs/common';
import { ConfigModule, loadConfig } from 'bookend/config';
import { Clock, ManualClock, MetricSink, type SinkMetric } from 'bookend/platform';
import { type Platform, startApp } from '../../../../test/support/nest-app.js';
import { FaultToleranceModule, GuardFactory } from '../index.js';

/** Keeps metrics under `name{tag=value,…}`, with the tags sorted. */
export class RecordingSink extends MetricSink {
  readonly metrics: SinkMetric[] = [];
  private readonly readers = new Map<string, () => unknown>();
  private readonly samples = new Map<string, number[]>();

  counter(metric: SinkMetric) {
    const samples = this.samplesOf(metric);
    this.readers.set(idOf(metric), () => samples.length);
    return { inc: () => void samples.push(1) };
  }

  histogram(metric: SinkMetric) {
    const samples = this.samplesOf(metric);
    this.readers.set(idOf(metric), () => samples);
    return { update: (value: number) => void samples.push(value) };
  }

  gauge(metric: SinkMetric, read: () => number | Promise<number>) {
    if (this.readers.has(idOf(metric))) throw new Error(`Duplicate gauge ${idOf(metric)}`);
    this.metrics.push(metric);
    this.readers.set(idOf(metric), read);
    return { remove: () => void this.readers.delete(idOf(metric)) };
  }

  read() {
    return Object.fromEntries([...this.readers].map(([id, read]) => [id, read()]));
  }

  private samplesOf(metric: SinkMetric) {
    this.metrics.push(metric);
    const samples = this.samples.get(idOf(metric)) ?? [];
    this.samples.set(idOf(metric), samples);
    return samples;
  }
}

function idOf({ name, tags = {} }: SinkMetric) {
  const pairs = Object.entries(tags).map((pair) => pair.join('='));
  return `${name}{${pairs.sort().join(',')}}`;
}

interface AppOptions extends ModuleMetadata {
  settings?: Record<string, string>;
  env?: Record<string, string>;
  platform?: Platform;
}

export async function startGuardedApp(options: AppOptions = {}) {
  const { settings = {}, env = {}, platform, ...metadata } = options;
  const clock = new ManualClock();
  const sink = new RecordingSink();
  const argv = Object.entries(settings).map(([key, value]) => `-D${key}=${value}`);

  @Module(metadata)
  class Feature {}

  @Global()
  @Module({
    imports: [ConfigModule.forRoot(loadConfig({ env, argv })), FaultToleranceModule, Feature],
    providers: [
      { provide: Clock, useValue: clock },
      { provide: MetricSink, useValue: sink },
    ],
    exports: [Clock, MetricSink],
  })
  class App {}

  const running = await startApp(App, platform);
  return { ...running, clock, sink, guards: running.app.get(GuardFactory) };
}

// This folder alone imports OpenTelemetry's SDK. Each signal's part loads only if that is on.
import { setTimeout as sleep } from 'node:timers/promises';
import type { ModuleRef } from '@nestjs/core';
import type { TracerProvider } from '@opentelemetry/api';
import { outsideRequest } from 'bookend/platform';
import type { Destination, OtelConfig } from '../otel-config.js';
import type { Leave } from '../shared-global.js';
import type { TracingOptions } from '../tracing.module.js';
import { OtlpLink } from './otlp-link.js';
import { resourceOf } from './resource.js';
import { Tracing } from './tracing.js';

export interface Plan {
  /** The provider of the app's own SDK. */
  readonly joined: TracerProvider | undefined;
  readonly traces: Destination | undefined;
  readonly metrics: Destination | undefined;
  readonly logs: boolean;
}

/** The export of one signal. */
export interface Pipeline {
  readonly provider: { shutdown(): Promise<void> };
  /** Takes it out of the process's globals. */
  readonly leave: Leave;
}

/** All that runs for one app while any signal is on. */
export class Telemetry {
  tracing: Tracing | undefined;
  private readonly pipelines: Pipeline[] = [];
  private readonly links: OtlpLink[] = [];

  static async start(
    { joined, traces, metrics, logs }: Plan,
    config: OtelConfig,
    modules: ModuleRef,
    options: TracingOptions,
  ): Promise<Telemetry> {
    const telemetry = new Telemetry();
    const { pipelines, links } = telemetry;
    const resource = resourceOf(config, options);
    const linkTo = (destination: Destination): OtlpLink => {
      const link = new OtlpLink(destination, config);
      links.push(link);
      return link;
    };
    if (joined) telemetry.tracing = new Tracing(joined, config);
    if (traces) {
      const { exportSpans } = await import('./span-export.js');
      const pipeline = await exportSpans(linkTo(traces), resource, config);
      telemetry.tracing = new Tracing(pipeline.provider, config);
      pipelines.push(pipeline);
    }
    if (metrics) {
      const { exportMetrics } = await import('./metric-export.js');
      pipelines.push(
        await outsideRequest(() => exportMetrics(linkTo(metrics), resource, config, modules)),
      );
    }
    if (logs) {
      const { exportLogs, joinForeignLogs } = await import('./log-export.js');
      const foreign = joinForeignLogs();
      const destination = foreign ? undefined : config.destination('logs');
      if (foreign) pipelines.push(foreign);
      if (destination) pipelines.push(await exportLogs(linkTo(destination), resource, config));
    }
    return telemetry;
  }

  /** Sends what is left, for at most `milliseconds`. An SDK of the app's own is the app's to stop. */
  async stop(milliseconds: number): Promise<void> {
    const pipelines = this.pipelines.splice(0);
    // A link has logged its failure by now, and lost telemetry is no reason to fail a shutdown.
    const flushed = Promise.allSettled(pipelines.map(({ provider }) => provider.shutdown()));
    await Promise.race([flushed, sleep(milliseconds, undefined, { ref: false })]);
    for (const { leave } of pipelines) leave();
    for (const link of this.links) link.cut();
    this.tracing?.stop();
  }
}

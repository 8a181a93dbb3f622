import { readFileSync } from 'node:fs';
import { Agent } from 'node:http';
import { Agent as SecureAgent } from 'node:https';
import { Logger } from '@nestjs/common';
import { context, ROOT_CONTEXT } from '@opentelemetry/api';
import { type ExportResult, ExportResultCode, suppressTracing } from '@opentelemetry/core';
import type { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-proto';
import { hideCredentials } from 'bookend/config';
import { outsideRequest } from 'bookend/platform';
import type { Destination, OtelConfig } from '../otel-config.js';
import { forSignal, OTLP, type OtelSetting } from '../tracing-settings.js';

type ExporterOptions = NonNullable<ConstructorParameters<typeof OTLPTraceExporter>[0]>;

interface Exporter<Batch> {
  export(batch: Batch, done: (result: ExportResult) => void): void;
}

/** A collector that fails every other batch must not fill the log. */
const QUIET_MILLISECONDS = 60_000;

/** The way of one signal to its collector. */
export class OtlpLink {
  readonly isJson: boolean;
  readonly options: ExporterOptions;
  private readonly logger = new Logger('Tracing');
  private readonly agent: Agent;
  private readonly cargo: string;
  private isReportedDown = false;
  private quietUntil = 0;

  constructor({ signal, url, isJson }: Destination, config: OtelConfig) {
    const fileOf = (setting: OtelSetting<string>): Buffer | undefined => {
      const path = config.getFor(signal, setting);
      try {
        return path === undefined ? undefined : readFileSync(path);
      } catch (error) {
        config.warn(`Ignoring ${setting.key}: ${(error as Error).message}`);
        return undefined;
      }
    };
    this.isJson = isJson;
    this.cargo = signal === 'traces' ? 'spans' : signal;
    this.agent = /^https:/i.test(url)
      ? new SecureAgent({
          keepAlive: true,
          ca: fileOf(OTLP.ca),
          cert: fileOf(OTLP.cert),
          key: fileOf(OTLP.key),
        })
      : new Agent({ keepAlive: true });
    this.options = {
      url,
      headers: { ...config.get(OTLP.headers), ...config.get(forSignal(OTLP.headers, signal)) },
      timeoutMillis: config.getFor(signal, OTLP.timeout),
      compression: config.getFor(signal, OTLP.compression) as ExporterOptions['compression'],
      httpAgentOptions: () => this.agent,
    };
  }

  /** The SDK drops a batch in silence. This logs when that begins and when it ends. */
  watch<Batch, Watched extends Exporter<Batch>>(exporter: Watched & Exporter<Batch>): Watched {
    const send = exporter.export.bind(exporter);
    const attempt = (batch: Batch, done: (result: ExportResult) => void): void => {
      const finish = (result: ExportResult): void => {
        this.report(result.error);
        done(result);
      };
      try {
        send(batch, finish);
      } catch (error) {
        finish({ code: ExportResultCode.FAILED, error: error as Error });
      }
    };
    // The request that began the batch has nothing to do with its fate, and an export is no span.
    exporter.export = (batch, done) =>
      outsideRequest(() => context.with(suppressTracing(ROOT_CONTEXT), () => attempt(batch, done)));
    return exporter;
  }

  /** Fails what is under way, and its retries, which would keep the process from ending. */
  cut(): void {
    const reason = new Error('no answer within tracing.flush-timeout');
    Object.assign(this.agent, {
      createConnection: (_options: unknown, fail: (error: Error) => void) => fail(reason),
    });
    for (const socket of Object.values(this.agent.sockets).flat()) socket?.destroy(reason);
    this.agent.destroy();
  }

  private report(error: (Error & { code?: unknown }) | undefined): void {
    if (!error) {
      if (this.isReportedDown) this.logger.log(`The collector takes ${this.cargo} again`);
      this.isReportedDown = false;
    } else if (!this.isReportedDown && performance.now() >= this.quietUntil) {
      this.isReportedDown = true;
      this.quietUntil = performance.now() + QUIET_MILLISECONDS;
      const reason = hideCredentials(error.message || String(error.code));
      this.logger.warn(`Dropping ${this.cargo}: the collector fails (${reason})`);
    }
  }
}

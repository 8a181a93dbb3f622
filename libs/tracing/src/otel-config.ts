import { Injectable, Logger } from '@nestjs/common';
import { Config, ConfigError } from 'bookend/config';
import {
  EXPORTERS,
  forSignal,
  GENERAL,
  OTLP,
  type OtelSetting,
  otelSettings,
  type Signal,
  SIGNALS,
} from './tracing-settings.js';

export interface Destination {
  readonly signal: Signal;
  readonly url: string;
  readonly isJson: boolean;
}

export interface Propagated {
  readonly traceContext: boolean;
  readonly baggage: boolean;
}

type Defaulted<Value> = OtelSetting<Value> & { readonly default: string };

const asVariable = (key: string): string => key.replace(/\W/g, '_').toUpperCase();

/** Reads `otel.*`. As OpenTelemetry prescribes, a value that cannot be used warns and is ignored. */
@Injectable()
export class OtelConfig {
  private readonly logger = new Logger('Tracing');
  private readonly warned = new Set<string>();

  constructor(private readonly config: Config) {}

  get<Value>(setting: Defaulted<Value>): Value;
  get<Value>(setting: OtelSetting<Value>): Value | undefined;
  get<Value>(setting: OtelSetting<Value>): Value | undefined {
    const given = this.orWarn('Ignoring a setting', () => this.strictly(setting));
    return given ?? (setting.default ? setting.type.parse(setting.default) : undefined);
  }

  /** Leaves out those that have no value. */
  getAll<Name extends string>(
    group: Record<Name, OtelSetting<number>>,
  ): Partial<Record<Name, number>> {
    const entries = Object.entries<OtelSetting<number>>(group)
      .map(([name, setting]) => [name, this.get(setting)])
      .filter(([, value]) => value !== undefined);
    return Object.fromEntries(entries) as Partial<Record<Name, number>>;
  }

  /** The signal's own value, or else that of all signals. */
  getFor<Value>(signal: Signal, setting: OtelSetting<Value>): Value | undefined {
    return this.get(forSignal(setting, signal)) ?? this.get(setting);
  }

  propagated(): Propagated {
    const supported = ['tracecontext', 'baggage'];
    const usable = this.choices(GENERAL.propagators, supported);
    const chosen = usable.length > 0 ? usable : supported;
    return { traceContext: chosen.includes('tracecontext'), baggage: chosen.includes('baggage') };
  }

  /** Many collectors take only traces, so the other signals must be asked for. */
  isWanted(signal: Signal): boolean {
    const exporters = this.get(EXPORTERS[signal]);
    if (exporters) return exporters.includes('otlp');
    return this.get(forSignal(OTLP.endpoint, signal)) !== undefined;
  }

  /** Traces that are switched on and cannot be sent stop start-up. Other signals warn. */
  destination(signal: Signal): Destination | undefined {
    this.warnOfExporters(signal);
    if (!this.isWanted(signal)) return undefined;
    if (signal === 'traces') return this.addressOf(signal);
    return this.orWarn(`Not exporting ${signal}`, () => {
      const destination = this.addressOf(signal);
      if (!destination) this.warn(`Not exporting ${signal}: ${OTLP.endpoint.key} is not set`);
      return destination;
    });
  }

  warnOfUnsupported(): void {
    const supported = new Set(otelSettings(SIGNALS).map(({ key }) => asVariable(key)));
    const others = this.config
      .keys()
      .filter((key) => /^otel[._]/i.test(key) && !supported.has(asVariable(key)));
    if (others.length > 0) this.warn(`Ignoring unsupported settings: ${others.join(', ')}`);
  }

  warnOfExporters(signal: Signal): void {
    this.choices(EXPORTERS[signal], ['otlp']);
  }

  warn(message: string): void {
    if (!this.warned.has(message)) this.logger.warn(message);
    this.warned.add(message);
  }

  private addressOf(signal: Signal): Destination | undefined {
    const url =
      this.strictly(forSignal(OTLP.endpoint, signal)) ??
      this.strictly(OTLP.endpoint)?.replace(/\/*(?=\?|$)/, `/v1/${signal}`);
    if (url === undefined) return undefined;
    const protocol =
      this.strictly(forSignal(OTLP.protocol, signal)) ?? this.strictly(OTLP.protocol);
    return { signal, url, isJson: protocol === 'http/json' };
  }

  /** Those that can be used. Each of the others draws a warning. */
  private choices(setting: OtelSetting<string[]>, supported: string[]): string[] {
    return (this.get(setting) ?? []).filter((name) => {
      if (name === 'none' || supported.includes(name)) return true;
      const offer = supported.join(', ');
      this.warn(`Ignoring ${JSON.stringify(name)} in ${setting.key}: only ${offer} or none works`);
      return false;
    });
  }

  private strictly<Value>({ key, type }: OtelSetting<Value>): Value | undefined {
    return this.config.getOptional(key, type);
  }

  private orWarn<Value>(outcome: string, read: () => Value): Value | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      // The first line only counts the problems.
      this.warn(`${outcome}: ${error.message.replace(/^.*\n\s*/, '')}`);
      return undefined;
    }
  }
}

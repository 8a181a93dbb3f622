import { inspect } from 'node:util';
import { ConsoleLogger, type LogLevel } from '@nestjs/common';
import { hideCredentials } from 'bookend/config';
import { logChannel } from 'bookend/platform';

const LEVELS: Partial<Record<LogLevel, string>> = { verbose: 'trace', log: 'info' };

/** An error's own properties are left out: drivers put queries, parameters and headers there. */
function textOf(message: unknown): string {
  if (message instanceof Error) return message.message;
  return typeof message === 'string' ? message : inspect(message, { breakLength: Infinity });
}

/**
 * Nest's `ConsoleLogger`, whose lines also go to the collector while `otel.logs.exporter` is
 * `otlp`, with recognisable credentials hidden. A service under `runService` has no need of it.
 *
 * @example
 * const app = await NestFactory.create(AppModule, { logger: new TelemetryLogger() });
 */
export class TelemetryLogger extends ConsoleLogger {
  protected override printMessages(...args: Parameters<ConsoleLogger['printMessages']>): void {
    if (!logChannel.hasSubscribers) return super.printMessages(...args);
    const [given, ...rest] = args;
    const [context, level = 'log', , givenStack, fields] = rest;
    // Nest 11 lacks these two methods. A message may be a function, which must run only once.
    const resolved = given.map((message) => this.resolveMessage?.(message) ?? message);
    super.printMessages(resolved, ...rest);
    const parts = fields ? [...resolved, fields] : resolved;
    const messages = parts.map((message) => this.redact?.(message) ?? message);
    const error = messages.find((message) => message instanceof Error);
    const stack = typeof givenStack === 'string' ? givenStack : error?.stack;
    const line = {
      level: LEVELS[level] ?? level,
      msg: hideCredentials(messages.map(textOf).join(' ')),
      context,
      err: stack && { type: error?.name, stack: hideCredentials(stack) },
    };
    logChannel.publish(JSON.stringify(line));
  }
}

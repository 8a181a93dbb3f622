import { inspect } from 'node:util';
import { ConsoleLogger, type LogLevel } from '@nestjs/common';
import { hideCredentials } from 'bookend/config';
import { logChannel } from 'bookend/platform';

const LEVELS: Partial<Record<LogLevel, string>> = { verbose: 'trace', log: 'info' };

/** An error's own properties are left out: drivers put queries, parameters and headers there. */
function textOf(message: unknown): string {
  if (message instanceof Error) return message.message;
  const value: unknown = typeof message === 'function' ? inspect(message) : message;
  return typeof value === 'string' ? value : inspect(value, { breakLength: Infinity });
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
    super.printMessages(...args);
    if (!logChannel.hasSubscribers) return;
    const [messages, context, level = 'log', , givenStack] = args;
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

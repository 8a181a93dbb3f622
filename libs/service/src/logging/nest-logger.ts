import type { LoggerService } from '@nestjs/common';
import type { Level, Logger } from 'pino';
import { causeChain } from './describe-error.js';

// These narrate every module and route, and repeat the start-up errors that runService reports.
const BOOT_CONTEXTS = new Set([
  'ExceptionHandler',
  'InstanceLoader',
  'NestApplication',
  'NestFactory',
  'RouterExplorer',
  'RoutesResolver',
]);

/** Sends what is logged through Nest's `Logger` to pino. Objects after the message become fields. */
export function nestLogger(logger: Logger): LoggerService {
  const at =
    (level: Level) =>
    (message: unknown, ...rest: unknown[]): void => {
      const context = typeof rest.at(-1) === 'string' ? (rest.pop() as string) : '';
      const fields: Record<string, unknown> = { context };
      for (const detail of typeof message === 'string' ? rest : [message, ...rest]) {
        if (detail instanceof Error) fields.err = detail;
        else if (typeof detail === 'object') Object.assign(fields, detail);
        else if (typeof detail === 'string') fields.detail = detail;
      }
      const text = message instanceof Error ? causeChain(message) : message;
      const write = logger[BOOT_CONTEXTS.has(context) ? 'debug' : level].bind(logger);
      write(fields, typeof text === 'object' ? undefined : String(text as string | number));
    };
  return {
    verbose: at('trace'),
    debug: at('debug'),
    log: at('info'),
    warn: at('warn'),
    error: at('error'),
    fatal: at('fatal'),
  };
}

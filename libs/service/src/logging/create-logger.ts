import { hideCredentials } from 'bookend/config';
import { currentRequest } from 'bookend/platform';
import { type DestinationStream, type Logger, pino } from 'pino';
import { describeError } from './describe-error.js';
import { hideSecrets } from './hide-secrets.js';

export interface LoggerOptions {
  readonly service: string;
  readonly pod: string;
  readonly level: string;
  readonly pretty: boolean;
}

async function readableOutput(): Promise<DestinationStream> {
  const { default: pretty } = await import('pino-pretty');
  return pretty({
    sync: true,
    singleLine: true,
    translateTime: 'SYS:HH:MM:ss',
    ignore: 'service,pod,context,method,path,status,milliseconds',
    // Escaped as in JSON, so that a caller's text cannot forge a line or drive the terminal.
    messageFormat: ({ service, msg }) =>
      `[${String(service)}] ${String(msg).replace(/\p{Cc}/gu, (c) => JSON.stringify(c).slice(1, -1))}`,
  });
}

export async function createLogger(options: LoggerOptions): Promise<Logger> {
  const { service, pod, level, pretty } = options;
  return pino(
    {
      level,
      base: { service, pod },
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }), log: hideSecrets },
      serializers: { err: describeError, msg: (text) => hideCredentials(String(text)) },
      mixin: () => {
        const request = currentRequest();
        return { requestId: request?.id, traceId: request?.traceId };
      },
    },
    pretty ? await readableOutput() : undefined,
  );
}

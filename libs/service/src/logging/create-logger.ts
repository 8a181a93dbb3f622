import { hideCredentials } from 'bookend/config';
import { currentRequest } from 'bookend/platform';
import { type Logger, pino } from 'pino';
import { describeError } from './describe-error.js';
import { hideSecrets } from './hide-secrets.js';
import { readableOutput } from './readable-output.js';

export interface LoggerOptions {
  readonly service: string;
  readonly pod: string;
  readonly level: string;
  readonly pretty: boolean;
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

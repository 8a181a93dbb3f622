import { isSpanContextValid, trace } from '@opentelemetry/api';
import { hideCredentials } from 'bookend/config';
import { currentRequest, logChannel } from 'bookend/platform';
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

function currentIds(): object {
  const request = currentRequest();
  const span = trace.getActiveSpan()?.spanContext();
  const ids = span && isSpanContextValid(span) ? span : request;
  return { requestId: request?.id, traceId: ids?.traceId, spanId: ids?.spanId };
}

/** The finished line has had its secrets hidden, so that is what bookend/tracing may export. */
function shared(line: string): string {
  logChannel.publish(line);
  return line;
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
      mixin: currentIds,
      hooks: { streamWrite: shared },
    },
    pretty ? await readableOutput() : undefined,
  );
}

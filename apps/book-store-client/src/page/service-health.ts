import type { OutgoingHttpHeaders } from 'node:http';
import { healthSchema, type ServiceHealth } from './system-routes.js';

export interface EndpointAnswer {
  readonly status: number;
  readonly headers: Readonly<Record<string, OutgoingHttpHeaders[string]>>;
  readonly text: string;
}

/** Reads an answer of `/health`. @param ifAbsent What to say when there is no such route. */
export function serviceHealth(answer: EndpointAnswer, ifAbsent: string): ServiceHealth {
  const { status, headers, text } = answer;
  const pod = headers['x-pod-name']?.toString();
  const report = healthSchema.safeParse(parseJson(text)).data;
  if (report) return { ...report, pod };
  if (text === '' && (status === 200 || status === 503)) {
    const note = 'It gives its status and keeps its checks to itself.';
    return { status: status === 200 ? 'UP' : 'DOWN', checks: [], pod, note };
  }
  const note = status === 404 ? ifAbsent : `It answered ${status}, with no health report.`;
  return { status: 'UNKNOWN', checks: [], pod, note };
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

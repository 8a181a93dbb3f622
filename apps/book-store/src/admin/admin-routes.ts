import { types } from 'bookend/config';
import type { Route } from 'bookend/rest-client';
import { z } from 'zod';

function duration(min: number, max: number, range: string): z.ZodType<number, number | string> {
  const error = `must be milliseconds, or a time such as "2s", from ${range}`;
  return z
    .union([z.number(), z.string()], { error })
    .transform((value) => types.duration.safeParse(String(value)).data ?? Number.NaN)
    .refine((milliseconds) => milliseconds >= min && milliseconds <= max, error);
}

const RATE = 'must be a number from 0 to 1';
const SECONDS = 'must be a whole number from 0 to 3600';

const faultsRequest = z.strictObject({
  delay: duration(0, 60_000, '0 to 60s').default(0).describe('Added to each request.'),
  errorRate: z
    .number(RATE)
    .min(0, RATE)
    .max(1, RATE)
    .default(0)
    .describe('The share that get 500.'),
  duration: duration(1, 3_600_000, '1ms to 1h')
    .default(60_000)
    .describe('How long the faults last.'),
});
export type FaultsRequest = z.output<typeof faultsRequest>;

const faults = z.object({ delay: z.number(), errorRate: z.number(), remaining: z.number() }).meta({
  id: 'Faults',
  description: 'The faults in force. Times are milliseconds.',
  example: { delay: 2000, errorRate: 0.5, remaining: 60_000 },
});
export type Faults = z.output<typeof faults>;

export const adminRoutes = {
  unhealthy: {
    method: 'POST',
    path: '/unhealthy',
    summary: 'Make this instance unready for a while; 0 seconds ends it',
    query: z.strictObject({
      seconds: z.coerce.number(SECONDS).int(SECONDS).min(0, SECONDS).max(3600, SECONDS).default(60),
    }),
    status: 200,
    reply: z.object({ unreadySeconds: z.int() }).meta({ example: { unreadySeconds: 60 } }),
  },
  getFaults: {
    method: 'GET',
    path: '/faults',
    summary: "Show this instance's faults",
    status: 200,
    reply: faults,
  },
  setFaults: {
    method: 'PUT',
    path: '/faults',
    summary: "Make this instance's book routes slow or failing for a while",
    body: faultsRequest.meta({ example: { delay: '2s', errorRate: 0.5, duration: '60s' } }),
    status: 200,
    reply: faults,
  },
  clearFaults: { method: 'DELETE', path: '/faults', summary: 'End the faults', status: 204 },
} as const satisfies Record<string, Route>;

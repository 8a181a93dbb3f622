import type { Route } from 'bookend/rest-client';
import { z } from 'zod';

export const healthSchema = z.object({
  status: z.enum(['UP', 'DOWN']),
  checks: z.array(
    z.object({
      name: z.string(),
      status: z.enum(['UP', 'DOWN']),
      data: z.record(z.string(), z.unknown()).optional(),
    }),
  ),
});

const serviceHealth = z.object({
  status: z.enum(['UP', 'DOWN', 'UNREACHABLE', 'UNKNOWN']),
  checks: healthSchema.shape.checks,
  pod: z.string().optional().describe('The instance that answered.'),
  note: z.string().optional().describe('Why there are no checks.'),
});
export type ServiceHealth = z.output<typeof serviceHealth>;

const systemHealth = z.object({ client: serviceHealth, store: serviceHealth });
export type SystemHealth = z.output<typeof systemHealth>;

const systemMetrics = z.object({
  pod: z.string().describe('The instance that these totals belong to.'),
  uptime: z.number().describe('Its age in seconds, for turning totals into rates.'),
  breaker: z.enum(['closed', 'open', 'halfOpen']).nullable().describe('Null without its metrics.'),
  requests: z.number().describe('Requests to the book routes.'),
  errors: z.number().describe('Those answered with 500 or above.'),
  fallbacks: z.number().describe('Those answered with fallback data.'),
  durations: z
    .array(z.object({ seconds: z.number(), requests: z.number() }))
    .describe('How many took at most so long, shortest first.'),
});
export type SystemMetrics = z.output<typeof systemMetrics>;

const faults = z.object({ delay: z.number(), errorRate: z.number(), remaining: z.number() });
export type Faults = z.output<typeof faults>;

// book-store judges the ranges, and its refusal is passed on.
const time = z.union([z.number(), z.string()]).optional();
const faultsRequest = z
  .strictObject({ delay: time, errorRate: z.number().optional(), duration: time })
  .meta({ example: { delay: '2s', errorRate: 0.5, duration: '60s' } });

const whenPrivate = {
  401: 'Health and metrics are on a management port, and there is no valid token.',
  403: 'Health and metrics are on a management port, and the caller lacks the role ADMIN.',
};
const relayErrors = {
  404: 'book-store has no fault switch.',
  502: 'book-store failed, or its reply broke the contract.',
  503: 'book-store cannot be reached.',
  504: 'book-store did not answer in time.',
};

export const systemRoutes = {
  health: {
    method: 'GET',
    path: '/health',
    summary: "The health checks of both services, for the web page's System view",
    status: 200,
    reply: systemHealth,
    errors: whenPrivate,
  },
  metrics: {
    method: 'GET',
    path: '/metrics',
    summary: "The breaker's state and the book routes' totals, for the web page's charts",
    status: 200,
    reply: systemMetrics,
    errors: whenPrivate,
  },
} as const satisfies Record<string, Route>;

/** Served under `/system`, by calling the same routes under book-store's `/admin`. */
export const faultRoutes = {
  getFaults: {
    method: 'GET',
    path: '/faults',
    summary: "Show book-store's faults",
    status: 200,
    reply: faults,
    errors: relayErrors,
  },
  setFaults: {
    method: 'PUT',
    path: '/faults',
    summary: 'Make book-store slow or failing for a while',
    body: faultsRequest,
    status: 200,
    reply: faults,
    errors: relayErrors,
  },
  clearFaults: {
    method: 'DELETE',
    path: '/faults',
    summary: "End book-store's faults",
    status: 204,
    errors: relayErrors,
  },
} as const satisfies Record<string, Route>;

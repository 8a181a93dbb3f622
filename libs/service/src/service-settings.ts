import { settings, types } from 'bookend/config';
import { addressRange } from './proxies/addresses.js';
import { FORWARDED_HEADERS } from './proxies/forwarded-headers.js';

export class ServerSettings extends settings({
  port: { key: 'server.port', type: types.port, default: '8080', description: 'Where it listens.' },
  host: {
    key: 'server.host',
    type: types.string,
    default: '127.0.0.1',
    description: 'The address to listen on; 0.0.0.0 for all.',
  },
  maxRequests: {
    key: 'server.max-requests',
    type: types.integer(1),
    default: '512',
    description: 'Requests under way at once. More get 503; probes and scrapes always pass.',
  },
  idleTimeout: {
    key: 'server.idle-timeout',
    type: types.duration,
    default: '75s',
    description: "How long a silent connection stays open. Keep it above the load balancer's.",
  },
  bodyTimeout: {
    key: 'server.body-timeout',
    type: types.duration.refine((time) => time > 0 && time < 2 ** 31, 'must be from 1ms to 24d'),
    default: '30s',
    description: 'How long a body may take to arrive, unless its route streams it. Then 408.',
  },
  slowCallerMemory: {
    key: 'server.slow-caller-memory',
    type: types.bytes.refine((bytes) => bytes >= 1_000_000, 'must be at least 1MB'),
    default: '32MiB',
    description: 'What each kind of slow caller may hold in all, before the slowest are cut off.',
  },
  allowedHosts: {
    key: 'server.allowed-hosts',
    type: types.list(
      types.string
        .trim()
        .toLowerCase()
        .regex(
          /^([\w.-]+|\[[\da-f:]+\])$/,
          'must be a host name, with no scheme, port or wildcard',
        ),
    ),
    optional: true,
    description: 'The names, besides localhost, that it answers to. Default: any, except in dev.',
  },
  heapGrowth: {
    key: 'server.heap-growth',
    type: types.integer(0, 300),
    default: '30',
    description: 'The percentage that the heap may grow between collections; 0 leaves it to V8.',
  },
  podName: {
    key: 'pod.name',
    type: types.string.regex(/^[\w.:-]+$/, 'must be letters, digits and . : _ - only'),
    optional: true,
    description: 'Names this instance in X-Pod-Name and in logs. Default: the host name.',
  },
}) {}

export class ProxySettings extends settings({
  trusted: {
    key: 'server.trusted-proxies',
    type: types.list(addressRange),
    optional: true,
    description: 'The addresses and ranges whose Forwarded and X-Forwarded-* headers count.',
  },
  headers: {
    key: 'server.forwarded-headers',
    type: types.list(types.oneOf(FORWARDED_HEADERS)),
    optional: true,
    description: 'Those of the headers that the proxies set. Default: any.',
  },
}) {}

export class ShutdownSettings extends settings({
  timeout: {
    key: 'shutdown.timeout',
    type: types.duration,
    default: '10s',
    description: 'After the delay: the limit for finishing requests and closing resources.',
  },
}) {}

export class LogSettings extends settings({
  level: {
    key: 'log.level',
    type: types.oneOf(['trace', 'debug', 'info', 'warn', 'error', 'silent']),
    default: 'info',
    description: 'The least severe level that is logged.',
  },
  format: {
    key: 'log.format',
    type: types.oneOf(['json', 'pretty']),
    optional: true,
    description: 'Default: pretty in the dev profile, json otherwise.',
  },
  requests: {
    key: 'log.requests',
    type: types.boolean,
    optional: true,
    description: 'A line for every request but probes and scrapes. Default: in the dev profile.',
  },
  quietPaths: {
    key: 'log.quiet-paths',
    type: types.list(),
    optional: true,
    description: 'The beginnings of further paths whose GET requests get no line.',
  },
}) {}

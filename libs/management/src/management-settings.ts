import { settings, types } from 'bookend/config';

/**
 * The type of a setting that says where endpoints are served.
 * @internal
 */
export const pathList = types.list(
  types.string
    .trim()
    .regex(/^(\/[\w.~-]+)+\/?$/, 'must be a path such as /health')
    .transform((path) => path.replace(/\/$/, '')),
);

/** `management.port`, `management.host` and `shutdown.delay`, the last in milliseconds. */
export class ManagementSettings extends settings({
  port: {
    key: 'management.port',
    type: types.port,
    optional: true,
    description: 'Moves health, Nagios and metrics to a listener of their own.',
  },
  host: {
    key: 'management.host',
    type: types.string,
    optional: true,
    description: "That listener's address. Default: every address; in a service, server.host.",
  },
  shutdownDelay: {
    key: 'shutdown.delay',
    type: types.duration.refine((time) => time < 2 ** 31, 'must be less than 24 days'),
    default: '0',
    description: 'How long to serve on, not ready, after SIGTERM, while traffic moves away.',
  },
}) {}

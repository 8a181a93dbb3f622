import { settings, types } from 'bookend/config';

export class LoginSettings extends settings({
  tokenUrl: {
    key: 'login.token-url',
    type: types.url,
    optional: true,
    description: "The issuer's token endpoint. Without it, nobody can sign in.",
  },
  clientId: {
    key: 'login.client-id',
    type: types.string,
    default: 'book-store-client',
    description: 'This client, as the issuer knows it.',
  },
  clientSecret: {
    key: 'login.client-secret',
    type: types.string,
    optional: true,
    secret: true,
    description: "This client's secret.",
  },
  timeout: {
    key: 'login.timeout',
    type: types.duration,
    default: '5s',
    description: 'How long the issuer may take to answer.',
  },
  maxFailures: {
    key: 'login.max-failures',
    type: types.integer(1),
    default: '5',
    description: 'Failed sign-ins for one name from one address before it must wait.',
  },
  lockTime: {
    key: 'login.lock-time',
    type: types.duration,
    default: '60s',
    description: 'How long it waits, and how long failures are remembered.',
  },
}) {}

import { settings, types } from 'bookend/config';

const webUrl = types.url.refine(
  (url) => /^https?:\/\/[^/@]+(\/|$)/i.test(url),
  'must be an http or https URL with no user name or password',
);

export class LoginSettings extends settings({
  flow: {
    key: 'login.flow',
    type: types.oneOf(['form', 'code']),
    default: 'form',
    description: "Where people type their password: in this service's form, or at the issuer.",
  },
  discoveryUrl: {
    key: 'login.discovery-url',
    type: webUrl.refine(
      (url) => url.includes('/.well-known/'),
      'must end in /.well-known/openid-configuration',
    ),
    optional: true,
    description: "The issuer's discovery document, at an address that this service can reach.",
  },
  publicUrl: {
    key: 'login.public-url',
    type: webUrl.refine((url) => /^\w+:\/\/[^/?#]+\/?$/.test(url), 'must have no path'),
    optional: true,
    description: 'Where browsers reach this service. Default: the scheme and host of the request.',
  },
  tokenUrl: {
    key: 'login.token-url',
    type: types.url,
    optional: true,
    description: "The issuer's token endpoint, for the form.",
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
    description: "This client's secret. It also encrypts the refresh token's cookie.",
  },
  scope: {
    key: 'login.scope',
    type: types.string.transform((text) => text.split(/[\s,]+/).filter(Boolean)),
    optional: true,
    description: 'The scopes to ask for, separated by spaces or commas.',
  },
  audience: {
    key: 'login.audience',
    type: types.string,
    optional: true,
    description: 'The API to ask a token for, at issuers that take an audience.',
  },
  prompt: {
    key: 'login.prompt',
    type: types.oneOf(['login', 'consent', 'select_account']),
    optional: true,
    description: 'What the issuer asks in the code flow. Default: consent, with offline_access.',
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
  maxAddressFailures: {
    key: 'login.max-address-failures',
    type: types.integer(1),
    default: '1000',
    description: 'Failed sign-ins for all names from one address before it must wait.',
  },
  lockTime: {
    key: 'login.lock-time',
    type: types.duration,
    default: '60s',
    description: 'How long it waits, and how long failures are remembered.',
  },
}) {}

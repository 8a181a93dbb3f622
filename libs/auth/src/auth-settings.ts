import { type Config, settings, type SettingType, types } from 'bookend/config';
import { StartupError } from 'bookend/platform';

const interval = types.duration.refine(
  (milliseconds) => milliseconds >= 100 && milliseconds <= 86_400_000,
  'must be from 100ms to 1d',
);

/** MicroProfile counts these in seconds, so a bare number is not milliseconds. */
function seconds(least: number): SettingType<number> {
  return types.string
    .transform((text) => types.integer().safeParse(text).data ?? durationInSeconds(text))
    .refine(
      (value) => value >= least,
      `must be whole seconds, at least ${least}, or a time such as 5m or PT5M`,
    );
}

function durationInSeconds(text: string): number {
  return /[a-z]/i.test(text) ? (types.duration.safeParse(text).data ?? NaN) / 1000 : NaN;
}

export class AuthSettings extends settings({
  publicKey: {
    key: 'mp.jwt.verify.publickey',
    type: types.string,
    optional: true,
    // Whoever pastes the private key by mistake must not find it in a log.
    secret: true,
    description: 'The verification key itself: PEM, JWK or JWKS.',
  },
  keyLocation: {
    key: 'mp.jwt.verify.publickey.location',
    type: types.string,
    optional: true,
    description: 'A file or URL that holds the verification keys, or a discovery URL.',
  },
  algorithm: {
    key: 'mp.jwt.verify.publickey.algorithm',
    type: types.oneOf(['RS256', 'ES256']),
    default: 'RS256',
    description: 'The one signature algorithm accepted.',
  },
  issuer: {
    key: 'mp.jwt.verify.issuer',
    type: types.string,
    optional: true,
    description: 'What iss must be. Required with a key.',
  },
  audiences: {
    key: 'mp.jwt.verify.audiences',
    type: types.list(),
    optional: true,
    description: 'When set, aud must name one of these.',
  },
  maxAgeSeconds: {
    key: 'mp.jwt.verify.token.age',
    type: seconds(1),
    optional: true,
    description: 'The most seconds that may have passed since iat.',
  },
  skewSeconds: {
    key: 'mp.jwt.verify.clock.skew',
    type: seconds(0),
    default: '0',
    description: 'Seconds of leeway for exp, nbf and the age.',
  },
  tokenHeader: {
    key: 'mp.jwt.token.header',
    type: types.oneOf(['Authorization', 'Cookie']),
    default: 'Authorization',
    description: 'The header that carries the token.',
  },
  tokenCookie: {
    key: 'mp.jwt.token.cookie',
    type: types.string,
    default: 'Bearer',
    description: 'The name of the cookie, when the header is Cookie.',
  },
  clientId: {
    key: 'auth.client-id',
    type: types.string,
    optional: true,
    description: 'The client whose roles in resource_access count.',
  },
  roleClaims: {
    key: 'auth.role-claims',
    type: types.list(types.string.trim().min(1, 'must name a claim')),
    optional: true,
    description: 'Further claims that hold roles, each by its name or dotted path.',
  },
  undeclared: {
    key: 'auth.undeclared',
    type: types.oneOf(['deny', 'own-guard']),
    default: 'deny',
    description: "Whether a handler with no rule is closed, or left to the app's own guards.",
  },
  keyRefresh: {
    key: 'auth.keys.refresh',
    type: interval,
    default: '60s',
    description: 'How often the key location is read again.',
  },
  keyCoolDown: {
    key: 'auth.keys.cool-down',
    type: interval,
    default: '5s',
    description: 'The least time between the reads that tokens with unknown keys cause.',
  },
  keyTimeout: {
    key: 'auth.keys.timeout',
    type: interval,
    default: '3s',
    description: 'How long the key server may take to answer.',
  },
  openWrites: {
    key: 'auth.open-writes',
    type: types.boolean,
    optional: true,
    description: 'Lets @OpenWrite routes through without a token. On in the dev profile.',
  },
}) {}

/** Whoever sets these expects tokens that are not encrypted to be refused. */
export function refuseDecryptionSettings(config: Config): void {
  const keys = config
    .keys()
    .filter((key) => /^mp[._]jwt[._]decrypt[._]/i.test(key))
    .filter((key) => config.getOptional(key) !== undefined);
  if (keys.length === 0) return;
  throw new StartupError(
    `Encrypted tokens (mp.jwt.decrypt.*) are not supported. Remove ${keys.join(' and ')}, ` +
      'and have the issuer send tokens that are only signed.',
  );
}

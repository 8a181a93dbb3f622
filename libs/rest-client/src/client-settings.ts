import {
  type Config,
  patternSettings,
  settings,
  type SettingsClass,
  types,
  type ValuesOf,
} from 'bookend/config';
import { StartupError } from 'bookend/platform';
import { QUERY_STYLES } from './target.js';

// Node fires a longer timer at once.
const timeout = types.duration.refine((value) => value < 2 ** 31, 'must be under 24 days');
const baseUrl = types.url.refine(
  (text) => /^https?:\/\/[^@/?#]+(\/[^?#]*)?$/i.test(text),
  'must be an http or https URL with no user, query or fragment',
);
const hostAndPort = types.string.refine(
  (text) => /^[^\s/@]+:\d+$/.test(text) && URL.canParse(`http://${text}`),
  'must be host:port; credentials go in proxyUser and proxyPassword',
);
// JKS passes here so that start-up can say how to convert it.
const storeType = types.string.refine(
  (text) => /^(PEM|PKCS12|JKS)$/i.test(text),
  'must be PEM or PKCS12',
);

const PROPERTIES = {
  url: { key: 'url', type: baseUrl, optional: true, description: 'The base address.' },
  uri: { key: 'uri', type: baseUrl, optional: true, description: 'The same; it wins over url.' },
  connectTimeout: {
    key: 'connectTimeout',
    type: timeout,
    default: '10s',
    description: 'The limit for opening a connection; 0 is unlimited.',
  },
  readTimeout: {
    key: 'readTimeout',
    type: timeout,
    default: '30s',
    description: 'The limit from sending a request to the end of its reply; 0 is unlimited.',
  },
  streamTimeout: {
    key: 'streamTimeout',
    type: timeout,
    default: '10m',
    description: 'How long the server may be silent in an upload or download; 0 is unlimited.',
  },
  connectionTtl: {
    key: 'connectionTtl',
    type: timeout,
    default: '60s',
    description: 'The age at which a connection takes no more calls; 0 is unlimited.',
  },
  maxReplySize: {
    key: 'maxReplySize',
    type: types.bytes,
    default: '32MiB',
    description: 'The largest reply that is read into memory.',
  },
  followRedirects: {
    key: 'followRedirects',
    type: types.boolean,
    default: 'false',
    description: 'Follows up to five redirects.',
  },
  queryParamStyle: {
    key: 'queryParamStyle',
    type: types.oneOf(QUERY_STYLES),
    default: 'MULTI_PAIRS',
    description: 'How a list is written in a query.',
  },
  proxyAddress: {
    key: 'proxyAddress',
    type: hostAndPort,
    optional: true,
    description: 'An HTTP proxy, as host:port.',
  },
  proxyUser: {
    key: 'proxyUser',
    type: types.string,
    optional: true,
    description: 'The user name for a proxy that asks for Basic credentials.',
  },
  proxyPassword: {
    key: 'proxyPassword',
    type: types.string,
    optional: true,
    description: 'The password of proxyUser.',
  },
  trustStore: {
    key: 'trustStore',
    type: types.string,
    optional: true,
    description: 'A PEM file of the only authorities that the client trusts.',
  },
  trustStoreType: {
    key: 'trustStoreType',
    type: storeType,
    optional: true,
    description: 'The format that trustStore must have.',
  },
  trustStorePassword: {
    key: 'trustStorePassword',
    type: types.string,
    optional: true,
    description: 'Has no effect, since a PEM trust store has no password.',
  },
  keyStore: {
    key: 'keyStore',
    type: types.string,
    optional: true,
    description: 'A PEM or PKCS12 file with the client certificate and its key.',
  },
  keyStoreKey: {
    key: 'keyStoreKey',
    type: types.string,
    optional: true,
    description: 'The PEM file of the key, where keyStore holds the certificate alone.',
  },
  keyStoreType: {
    key: 'keyStoreType',
    type: storeType,
    optional: true,
    description: 'The format that keyStore must have.',
  },
  keyStorePassword: {
    key: 'keyStorePassword',
    type: types.string,
    optional: true,
    description: 'The password of keyStore or of its key.',
  },
  acceptGzip: {
    key: 'acceptGzip',
    type: types.boolean,
    default: 'true',
    description: 'Asks for gzip replies.',
  },
  disableDefaultMapper: {
    key: 'disableDefaultMapper',
    type: types.boolean,
    optional: true,
    description: 'True answers with an error status in place of throwing it.',
  },
} as const;

type Properties = ValuesOf<typeof PROPERTIES>;
export type ClientSettings = Omit<Properties, 'url' | 'uri'> & { readonly base: URL };
/** Defaults for a client's settings, as text. */
export type ClientDefaults = { readonly [Name in Exclude<keyof Properties, 'uri'>]?: string };

export class SharedSettings extends settings({
  headers: {
    key: 'org.eclipse.microprofile.rest.client.propagateHeaders',
    type: types.list(),
    optional: true,
    description: 'Further inbound headers to send on, for the clients that forward any.',
  },
  disableDefaultMapper: {
    key: 'microprofile.rest.client.disable.default.mapper',
    type: types.boolean,
    default: 'false',
    description: 'True makes clients answer with an error status in place of throwing it.',
  },
}) {}

export interface DeclaredSettings {
  readonly classes: SettingsClass[];
  read(config: Config): ClientSettings;
}

/** Declares `<key>/mp-rest/…`, and `<class>/mp-rest/…`, which wins property by property. */
export function declareSettings(
  className: string,
  key: string,
  defaults: ClientDefaults,
): DeclaredSettings {
  const fields = Object.values(PROPERTIES);
  const given: Readonly<Record<string, string | undefined>> = defaults;
  const ByKey = settings(
    Object.fromEntries(
      fields.map((field) => [
        field.key,
        {
          ...field,
          key: `${key}/mp-rest/${field.key}`,
          ...(given[field.key] !== undefined && { default: given[field.key] }),
        },
      ]),
    ),
  );
  const ByClass = patternSettings(
    fields.map((field) => ({
      key: `${className}/mp-rest/${field.key}`,
      type: field.type,
      description: field.description,
    })),
  );

  function read(config: Config): ClientSettings {
    const byClass: Partial<Properties> = Object.fromEntries(
      fields.flatMap((field) => {
        const value = config.getOptional<unknown>(`${className}/mp-rest/${field.key}`, field.type);
        return value === undefined ? [] : [[field.key, value]];
      }),
    );
    const { url, uri, ...rest } = { ...(config.read(ByKey) as Properties), ...byClass };
    const base = byClass.uri ?? byClass.url ?? uri ?? url;
    if (!base) throw new StartupError(`${className} has no address: set ${key}/mp-rest/url.`);
    if (rest.proxyPassword && !rest.proxyUser) {
      throw new StartupError(`${className} has a proxyPassword: set ${key}/mp-rest/proxyUser too.`);
    }
    if (rest.proxyUser && !rest.proxyAddress) {
      throw new StartupError(`${className} has a proxyUser: set ${key}/mp-rest/proxyAddress too.`);
    }
    // In `${other.url}/../admin`, the `..` would otherwise undo only that URL's trailing slash.
    return { ...rest, base: new URL(base.replace(/\/{2,}(?=\.\.\/)/g, '/')) };
  }
  return { classes: [ByKey, ByClass], read };
}

import { type Config, hideCredentials, patternSettings, types } from 'bookend/config';

export const SERVERS_KEY = 'mp.openapi.servers';
export const serverUrls = types.list(
  types.string
    .trim()
    .regex(/^[./]|:\/\//, 'must be a URL with scheme://, or a path that starts with / or a dot')
    .refine(
      (url) => hideCredentials(url) === url,
      'must hold no credentials, since /openapi is open',
    ),
);

/** Patterns match no variable, so a bad one would otherwise fail each request for the document. */
export function checkServerVariables(config: Config): void {
  for (const key of config.keys()) {
    if (/^mp_openapi_servers(_path_|_operation_|$)/i.test(key)) config.getOptional(key, serverUrls);
  }
}

export class OpenApiSettings extends patternSettings([
  { key: SERVERS_KEY, type: serverUrls, description: 'The URLs at which the API is served.' },
  {
    key: `${SERVERS_KEY}.path.<path...>`,
    type: serverUrls,
    description: 'The URLs for one path.',
  },
  {
    key: `${SERVERS_KEY}.operation.<operationId...>`,
    type: serverUrls,
    description: 'The URLs for one operation.',
  },
]) {}

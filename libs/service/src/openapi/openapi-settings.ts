import { patternSettings, types } from 'bookend/config';

export const SERVERS_KEY = 'mp.openapi.servers';
export const serverUrls = types.list(types.string.trim().min(1, 'must be a URL'));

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

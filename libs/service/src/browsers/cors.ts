import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { trustOrigins } from 'bookend/auth';
import { settings, types } from 'bookend/config';
import { REQUEST_ID_HEADER, StartupError } from 'bookend/platform';
import type { FastifyReply, FastifyRequest } from 'fastify';

const ANY = '*';
const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'];
const EXPOSED_HEADERS = [
  'allow',
  'content-disposition',
  'etag',
  'link',
  'location',
  'retry-after',
  'www-authenticate',
  'x-pod-name',
  REQUEST_ID_HEADER,
  'x-served-from',
  'x-total-count',
];

const origin = types.string
  .trim()
  .refine(
    (text) =>
      text === ANY || (/^[a-z][\w+.-]*:\/\/[^\s/?#@*]+\/?$/i.test(text) && URL.canParse(text)),
    'must be * or an origin with no path and no wildcard, such as https://books.example.com',
  )
  // As a browser spells it. `URL.origin` would be "null" for an app's own scheme.
  .transform((text) => (text === ANY ? text : new URL(text).href.replace(/\/$/, '')));
const headerName = types.string.trim().regex(/^[\w-]+$/, 'must be the name of a header');

export class CorsSettings extends settings({
  origins: {
    key: 'server.cors.origins',
    type: types.list(origin),
    optional: true,
    description: 'The origins whose pages may call the service, or * for all. Default: none.',
  },
  credentials: {
    key: 'server.cors.credentials',
    type: types.boolean,
    default: 'false',
    description: "Lets those pages send cookies, and write with the user's session.",
  },
  exposedHeaders: {
    key: 'server.cors.exposed-headers',
    type: types.list(headerName),
    optional: true,
    description: 'Further response headers that those pages may read.',
  },
  maxAge: {
    key: 'server.cors.max-age',
    type: types.duration,
    default: '10m',
    description: 'How long a browser may keep the answer to a preflight.',
  },
}) {}

function isPreflight({ method, headers }: FastifyRequest): boolean {
  return method === 'OPTIONS' && 'origin' in headers && 'access-control-request-method' in headers;
}

/** A handler that sets `Vary` replaces the plugin's, and a cache would then mix origins up. */
function varyByOrigin(reply: FastifyReply): void {
  const vary = String(reply.getHeader('vary') ?? '');
  if (!/(^|,)\s*origin\s*(,|$)/i.test(vary))
    void reply.header('vary', vary ? `${vary}, Origin` : 'Origin');
}

export function enableCors(app: NestFastifyApplication, cors: CorsSettings): void {
  const { origins, credentials, exposedHeaders, maxAge } = cors;
  if (!origins) {
    if (!credentials && !exposedHeaders) return;
    throw new StartupError('The server.cors settings have no effect without server.cors.origins.');
  }
  if (credentials && origins.includes(ANY)) {
    throw new StartupError(
      'server.cors.origins is * and server.cors.credentials is on, which would let any site act ' +
        'as a signed-in user. List the origins.',
    );
  }
  const server = app.getHttpAdapter().getInstance();
  if (credentials) trustOrigins(server.server, origins);
  app.enableCors({
    origin: origins,
    credentials,
    methods: METHODS,
    exposedHeaders: [...EXPOSED_HEADERS, ...(exposedHeaders ?? [])],
    maxAge: Math.floor(maxAge / 1000),
    // Left to itself, the plugin answers every OPTIONS, the app's own too, before any hook of ours.
    strictPreflight: false,
    preflightContinue: true,
  });
  server.addHook('onRequest', (request, reply, next) => {
    if (isPreflight(request)) return void reply.code(204).send();
    if (request.routeOptions.url === ANY && request.method === 'OPTIONS')
      return reply.callNotFound();
    next();
  });
  server.addHook('onSend', (_request, reply, _payload, next) => {
    varyByOrigin(reply);
    next();
  });
}

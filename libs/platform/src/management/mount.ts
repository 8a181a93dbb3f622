import type { IncomingHttpHeaders, ServerResponse } from 'node:http';
import { PATH_METADATA } from '@nestjs/common/constants.js';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { type Endpoint, queryOf } from './endpoint.js';
import { markReached } from './fallback-pages.js';

interface PlatformRequest {
  readonly url: string;
  readonly params: Record<string, string>;
  readonly headers: IncomingHttpHeaders;
}

type PlatformResponse = ServerResponse & { readonly raw?: ServerResponse };

interface ExpressLayer {
  readonly route?: { readonly stack: readonly { readonly handle: object }[] };
}

/**
 * Makes an endpoint a route of the framework, ahead of the controllers' patterns.
 * @param yields Whether a URL belongs to a more specific route of a controller.
 */
export function mount(
  adapter: AbstractHttpAdapter,
  endpoint: Endpoint,
  yields: (url: string) => boolean,
): void {
  // Fastify ranks routes by itself. Express takes the first that fits.
  const isExpress = adapter.getType() === 'express';

  async function handler(
    { params, headers, url }: PlatformRequest,
    response: PlatformResponse,
    next?: Function,
  ): Promise<unknown> {
    if (isExpress && yields(url)) return next?.();
    markReached(response.raw ?? response);
    const reply = await endpoint.handle({ params, query: queryOf(url), headers });
    for (const [name, value] of Object.entries(reply.headers ?? {})) {
      adapter.setHeader(response, name, value);
    }
    return adapter.reply(response, reply.body, reply.status);
  }

  if (endpoint.method === 'GET') adapter.get(endpoint.path, handler);
  else adapter.options(endpoint.path, handler);
  if (isExpress) {
    moveLastBeforeControllers(
      adapter.getInstance<{ router: { stack: ExpressLayer[] } }>().router.stack,
    );
  }
}

/** Nest adds middleware and controllers in one go, with no hook between them. */
function moveLastBeforeControllers(layers: ExpressLayer[]): void {
  const first = layers.findIndex(({ route }) =>
    route?.stack.some(({ handle }) => Reflect.hasMetadata(PATH_METADATA, handle)),
  );
  if (first >= 0) layers.splice(first, 0, ...layers.splice(-1));
}

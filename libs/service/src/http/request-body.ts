import { isUtf8 } from 'node:buffer';
import type { Readable } from 'node:stream';
import { RouteConfig } from '@nestjs/platform-fastify';
import { Problem } from 'bookend/platform';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { BodyReader } from './body-reader.js';

const JSON_TYPE = /^application\/([\w.-]+\+)?json\s*(;|$)/i;
const FORM_TYPE = /^application\/x-www-form-urlencoded\s*(;|$)/i;

type BodyKind = 'form' | 'stream';

/**
 * Lets a route take an HTML form as well as JSON.
 *
 * @example
 * ```ts
 * @Post('subscribe')
 * @AcceptsForm()
 * subscribe(@Body('email') email: string): void {}
 * ```
 */
export function AcceptsForm(): MethodDecorator {
  return RouteConfig({ body: 'form' satisfies BodyKind });
}

/** Leaves the body unread, whatever its type and size, for the handler to stream. */
export function AcceptsStream(): MethodDecorator {
  return RouteConfig({ body: 'stream' satisfies BodyKind });
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch (error) {
    throw new Problem(400, `The body is not valid JSON: ${(error as SyntaxError).message}`);
  }
}

async function parseBody(
  reader: BodyReader,
  request: FastifyRequest,
  payload: Readable,
): Promise<unknown> {
  const { body: kind } = request.routeOptions.config as { body?: BodyKind };
  if (kind === 'stream' || request.is404) return undefined;

  const bytes = await reader.read(request.raw, payload);
  if (bytes.length === 0) return undefined;
  if (!isUtf8(bytes)) throw new Problem(400, 'The body is not UTF-8 text. Send it as UTF-8.');

  const type = request.headers['content-type'] ?? '';
  if (JSON_TYPE.test(type)) return parseJson(bytes.toString());
  if (kind === 'form' && FORM_TYPE.test(type)) {
    return Object.fromEntries(new URLSearchParams(bytes.toString()));
  }
  const expected = kind === 'form' ? 'application/x-www-form-urlencoded' : 'application/json';
  throw new Problem(
    415,
    `The body's type is ${type || 'not given'}. Send it with the header "Content-Type: ${expected}".`,
  );
}

/** One parser for all types, so that an empty body is no body and each refusal says what to send. */
export function parseBodies(server: FastifyInstance, reader: BodyReader): void {
  server.addContentTypeParser('*', (request: FastifyRequest, payload: Readable) =>
    parseBody(reader, request, payload),
  );
}

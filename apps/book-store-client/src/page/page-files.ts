import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { packagePath, Problem } from 'bookend/platform';
import type { FastifyInstance, FastifyReply } from 'fastify';

const PUBLIC = packagePath('apps/book-store-client/public');
const COMPILED = packagePath('dist/apps/book-store-client/browser');

// No slash and a single dot, so that a name cannot lead out of its folder.
const FILE_NAME = /^[a-z-]{1,60}\.([a-z]+)$/;
const MEDIA_TYPES = new Map([
  ['html', 'text/html'],
  ['css', 'text/css'],
  ['js', 'text/javascript'],
  ['json', 'application/json'],
  ['svg', 'image/svg+xml'],
]);

const HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
    // With these two, the browser itself refuses to turn any text into markup.
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; '),
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cache-control': 'no-cache',
};

/** The page at `/` and its files under `/page`. Like Swagger UI's, they are no part of the API. */
export function servePage(server: FastifyInstance): void {
  server.get('/', (_request, reply) => send('index.html', reply));
  server.get<{ Params: { file: string } }>('/page/:file', ({ params }, reply) =>
    send(params.file, reply),
  );
}

async function send(name: string, reply: FastifyReply): Promise<FastifyReply> {
  const extension = FILE_NAME.exec(name)?.[1] ?? '';
  const type = MEDIA_TYPES.get(extension);
  const content =
    type && (await readIfPresent(`${extension === 'js' ? COMPILED : PUBLIC}/${name}`));
  if (!content) throw new Problem(404, 'The web page has no such file.');

  const etag = `"${createHash('sha256').update(content).digest('base64url')}"`;
  void reply.headers({ ...HEADERS, etag });
  return reply.request.headers['if-none-match']?.includes(etag)
    ? reply.code(304).send()
    : reply.type(`${type}; charset=utf-8`).send(content);
}

async function readIfPresent(path: string): Promise<Buffer | undefined> {
  try {
    return await readFile(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

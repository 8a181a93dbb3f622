import { createReadStream } from 'node:fs';
import { createRequire } from 'node:module';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { Config } from 'bookend/config';
import { packagePath } from 'bookend/platform';
import type { ServiceDefinition } from '../service-definition.js';
import type { Ingredients } from './build-document.js';
import { checkServerVariables } from './openapi-settings.js';
import { ownPackageOf } from './own-package.js';
import { readStaticFile } from './static-file.js';

const UI_FILES = { 'swagger-ui.css': 'text/css', 'swagger-ui-bundle.js': 'text/javascript' };

const UI_PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="/docs/swagger-ui.css">
<div id="api"></div>
<script src="/docs/swagger-ui-bundle.js"></script>
<script>SwaggerUIBundle({ url: '/openapi?format=JSON', dom_id: '#api', validatorUrl: null })</script>
</html>`;

interface Formats {
  readonly json: string;
  readonly yaml: string;
}

// Loaded on first use: Swagger's scanner would otherwise be a good part of every start-up.
async function render(app: NestFastifyApplication, ingredients: Ingredients): Promise<Formats> {
  const { buildDocument } = await import('./build-document.js');
  const { stringify } = await import('yaml');
  const json = JSON.stringify(buildDocument(app, ingredients));
  return { json, yaml: stringify(JSON.parse(json)) };
}

/** `/openapi` and Swagger UI at `/docs`, which needs nothing from the internet. */
export function serveOpenApi(app: NestFastifyApplication, service: ServiceDefinition): void {
  const server = app.getHttpAdapter().getInstance();
  checkServerVariables(app.get(Config));
  const { home, version } = ownPackageOf(service);
  // Read now, so that a malformed file stops start-up.
  const ingredients = { service, version, written: readStaticFile(home) };
  let rendered: Promise<Formats> | undefined;

  server.get<{ Querystring: { format?: unknown } }>('/openapi', async (request, reply) => {
    const { json, yaml } = await (rendered ??= render(app, ingredients));
    const wanted = request.query.format ?? request.headers.accept;
    void reply.header('vary', 'accept');
    return typeof wanted === 'string' && /json/i.test(wanted)
      ? reply.type('application/json').send(json)
      : reply.type('application/yaml; charset=utf-8').send(yaml);
  });

  server.get('/docs', (_request, reply) => reply.type('text/html').send(UI_PAGE));
  for (const [name, type] of Object.entries(UI_FILES)) {
    const path = createRequire(packagePath('package.json')).resolve(`swagger-ui-dist/${name}`);
    server.get(`/docs/${name}`, (_request, reply) =>
      reply.type(`${type}; charset=utf-8`).send(createReadStream(path)),
    );
  }
}

import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, type OpenAPIObject, SwaggerModule } from '@nestjs/swagger';
import { accessRuleOf } from 'bookend/auth';
import { Config } from 'bookend/config';
import { routeServedBy } from '../contract/serves.decorator.js';
import { handlersOf } from '../handlers.js';
import type { ServiceDefinition } from '../service-definition.js';
import { describeErrors, describeRoute } from './describe-route.js';
import { merged } from './merge.js';
import { SchemaCatalogue } from './schema-catalogue.js';
import { applyServers } from './servers.js';

const OPENAPI_VERSION = '3.1.0';

export interface Ingredients {
  readonly service: ServiceDefinition;
  readonly version: string | undefined;
  /** The content of the static file. */
  readonly written: object;
}

interface Operation {
  operationId?: string;
  security?: object[];
  responses: object;
}

/** The code's document, then the static file over it, then the servers that settings name. */
export function buildDocument(app: INestApplication, ingredients: Ingredients): OpenAPIObject {
  // The generated schemas are 3.1's, whichever version the file was written for.
  const written = { ...ingredients.written, openapi: OPENAPI_VERSION };
  const document = merged(generate(app, ingredients), written) as OpenAPIObject;
  applyServers(document, app.get(Config));
  // Swagger puts the paths first, a thousand lines above what a reader wants to know first.
  const { openapi, info, servers, ...rest } = document;
  return { openapi, info, servers, ...rest };
}

/** What Swagger's decorators declare, completed from each handler's contract and access rule. */
function generate(
  app: INestApplication,
  { service, version = '1.0.0' }: Ingredients,
): OpenAPIObject {
  const outline = new DocumentBuilder()
    .setOpenAPIVersion(OPENAPI_VERSION)
    .setVersion(version)
    .setTitle(service.name)
    .setDescription(service.description)
    .addBearerAuth({ type: 'http', description: 'Paste what `bookend token` prints.' })
    .build();
  const document = SwaggerModule.createDocument(app, outline);
  const operations = Object.values(document.paths).flatMap(
    (path) => Object.values(path) as Operation[],
  );
  const schemas = new SchemaCatalogue();

  for (const { controller, name, handler } of handlersOf(app)) {
    const id = `${controller.name}_${name}`;
    const operation = operations.find(({ operationId }) => operationId === id);
    if (!operation) continue;
    const route = routeServedBy(handler);
    if (route) Object.assign(operation, describeRoute(route, schemas));
    const rule = accessRuleOf(controller, handler);
    if (rule.kind !== 'roles') continue;
    const refusals = {
      401: 'There is no valid token.',
      403: `The caller lacks the role ${rule.roles.join(' or ')}.`,
    };
    operation.security = [{ bearer: [] }];
    operation.responses = { ...describeErrors(refusals, schemas), ...operation.responses };
  }

  const declared = document.components?.schemas;
  document.components = { ...document.components, schemas: { ...declared, ...schemas.components } };
  return document;
}

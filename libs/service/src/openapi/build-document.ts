import { type INestApplication, Logger } from '@nestjs/common';
import { DocumentBuilder, type OpenAPIObject, SwaggerModule } from '@nestjs/swagger';
import { accessRuleOf, AuthGuard } from 'bookend/auth';
import { Config } from 'bookend/config';
import { routeServedBy } from '../contract/serves.decorator.js';
import { type Handler, handlersOf } from '../handlers.js';
import type { ServiceDefinition } from '../service-definition.js';
import { describeErrors, describeRoute } from './describe-route.js';
import { merged } from './merge.js';
import { SchemaCatalogue } from './schema-catalogue.js';
import { applyServers } from './servers.js';

const OPENAPI_VERSION = '3.1.0';
const SUFFIX = /(\[\d+\])?(_(get|post|put|delete|patch|options|head|search))?$/;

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
  warnOfTwinPaths(Object.keys(document.paths));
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
  const guard = app.get(AuthGuard);

  for (const each of handlersOf(app)) {
    const route = routeServedBy(each.handler);
    const refusals = refusalsOf(each, guard);
    for (const operation of operationsOf(each, operations)) {
      if (route) Object.assign(operation, describeRoute(route, schemas));
      if (!refusals) continue;
      operation.security = [{ bearer: [] }];
      operation.responses = { ...describeErrors(refusals, schemas), ...operation.responses };
    }
  }

  const declared = document.components?.schemas;
  document.components = { ...document.components, schemas: { ...declared, ...schemas.components } };
  return document;
}

/** Swagger gives a handler one for each of its paths, and for each method of `@All()`. */
function operationsOf({ controller, name, handler }: Handler, all: Operation[]): Operation[] {
  const declared = Reflect.getMetadata('swagger/apiOperation', handler) as Operation | undefined;
  const id = declared?.operationId ?? `${controller.name}_${name}`;
  return all.filter(({ operationId = '' }) =>
    [operationId, operationId.replace(SUFFIX, '')].includes(id),
  );
}

/** By status, for a handler that asks for a token. */
function refusalsOf(
  { controller, handler }: Handler,
  guard: AuthGuard,
): Record<number, string> | undefined {
  const rule = accessRuleOf(controller, handler);
  const noToken = { 401: 'There is no valid token.' };
  if (rule.kind !== 'roles')
    return guard.isAskedThroughPassport(controller, handler) ? noToken : undefined;
  if (rule.roles.includes('**')) return noToken;
  return { ...noToken, 403: `The caller lacks the role ${rule.roles.join(' or ')}.` };
}

/** OpenAPI forbids two paths that differ only in the names of their parameters. */
function warnOfTwinPaths(paths: string[]): void {
  const byShape = new Map<string, string>();
  for (const path of paths) {
    const shape = path.replaceAll(/\{[^}]*\}/g, '{}');
    const twin = byShape.get(shape);
    if (twin) new Logger('OpenAPI').warn(`${twin} and ${path} are one path. Spell them alike.`);
    else byShape.set(shape, path);
  }
}

import type { INestApplication } from '@nestjs/common';
import { MetadataScanner, ModulesContainer } from '@nestjs/core';
import { FASTIFY_ROUTE_CONFIG_METADATA as ROUTE_CONFIG } from '@nestjs/platform-fastify/constants.js';

export interface Handler {
  readonly controller: { readonly name: string };
  readonly name: string;
  readonly handler: object;
}

/** Every method of every controller. */
export function* handlersOf(app: INestApplication): Generator<Handler> {
  const scanner = new MetadataScanner();
  for (const { controllers } of app.get(ModulesContainer).values()) {
    for (const { metatype: controller } of controllers.values()) {
      if (!controller) continue;
      const prototype = controller.prototype as Record<string, object>;
      for (const name of scanner.getAllMethodNames(prototype)) {
        yield { controller, name, handler: prototype[name] as object };
      }
    }
  }
}

/** Adds to what Fastify's hooks see as the `config` of a handler's route. Call it before `init`. */
export function addRouteConfig(handler: object, added: object): void {
  const config = Reflect.getMetadata(ROUTE_CONFIG, handler) as object | undefined;
  Reflect.defineMetadata(ROUTE_CONFIG, { ...config, ...added }, handler);
}

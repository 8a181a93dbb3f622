import { Injectable, RequestMethod, type Type } from '@nestjs/common';
import {
  METHOD_METADATA,
  MODULE_PATH,
  PATH_METADATA,
  VERSION_METADATA,
} from '@nestjs/common/constants.js';
import { ApplicationConfig, MetadataScanner, ModulesContainer } from '@nestjs/core';
import { RoutePathFactory } from '@nestjs/core/router/route-path-factory.js';
import type { Endpoint } from './endpoint.js';
import { RoutePattern } from './route-pattern.js';

export interface ControllerRoute {
  /** `Class.method`. */
  readonly handler: string;
  readonly method: RequestMethod;
  readonly pattern: RoutePattern;
}

const RIVAL_METHODS = {
  GET: [RequestMethod.GET, RequestMethod.HEAD, RequestMethod.ALL],
  OPTIONS: [RequestMethod.OPTIONS, RequestMethod.ALL],
};

/** The app's own routes as Nest serves them: with global prefix, version and module path. */
@Injectable()
export class ControllerRoutes {
  private routes: ControllerRoute[] | undefined;

  constructor(
    private readonly modules: ModulesContainer,
    private readonly config: ApplicationConfig,
  ) {}

  /** Those that would take a request which an endpoint of this method takes. */
  rivalsOf(method: Endpoint['method']): ControllerRoute[] {
    this.routes ??= [...this.modules.values()].flatMap(({ metatype: module, controllers }) =>
      [...controllers.values()].flatMap(({ metatype }) => this.routesOf(metatype as Type, module)),
    );
    return this.routes.filter((route) => RIVAL_METHODS[method].includes(route.method));
  }

  private routesOf(controller: Type, module: Type): ControllerRoute[] {
    const prototype = controller.prototype as Record<string, object>;
    const versioningOptions = this.config.getVersioning();
    const shared = {
      versioningOptions,
      globalPrefix: this.config.getGlobalPrefix(),
      modulePath:
        Reflect.getMetadata(MODULE_PATH + this.modules.applicationId, module) ??
        Reflect.getMetadata(MODULE_PATH, module),
      ctrlPath: Reflect.getMetadata(PATH_METADATA, controller),
      controllerVersion:
        Reflect.getMetadata(VERSION_METADATA, controller) ?? versioningOptions?.defaultVersion,
    };
    const paths = new RoutePathFactory(this.config);
    return new MetadataScanner().getAllMethodNames(prototype).flatMap((name) => {
      const read = <Value>(key: string): Value => Reflect.getMetadata(key, prototype[name] ?? {});
      const methodPath = read<string | undefined>(PATH_METADATA);
      if (methodPath === undefined) return [];
      const method = read<RequestMethod>(METHOD_METADATA);
      const handler = `${controller.name}.${name}`;
      return paths
        .create({ ...shared, methodPath, methodVersion: read<string>(VERSION_METADATA) }, method)
        .map((path) => ({ handler, method, pattern: new RoutePattern(path) }));
    });
  }
}

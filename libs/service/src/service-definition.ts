import type { Type } from '@nestjs/common';
import type { AsyncLoadOptions, Config } from 'bookend/config';

/** What `runService` needs to know of a service. */
export interface ServiceDefinition {
  /** Names the service in logs, traces and its OpenAPI document. */
  readonly name: string;
  /** For the OpenAPI document. */
  readonly description: string;
  /** The service's own module. */
  readonly module: Type;
  /** Modules that settings switch on. Those left out have no routes at all. */
  readonly optionalModules?: (config: Config) => Type[];
  /**
   * The path of the service's own microprofile-config.properties. An `openapi.yaml` beside it is
   * merged into the OpenAPI document. Default: none.
   */
  readonly propertiesFile?: string;
  /** Further sources of settings, at hand or fetched at start-up. Default: none. */
  readonly sources?: AsyncLoadOptions['sources'];
}

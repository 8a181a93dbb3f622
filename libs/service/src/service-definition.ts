import type { Type } from '@nestjs/common';
import type { Config } from 'bookend/config';

export interface ServiceDefinition {
  /** Names the service in logs, traces and its OpenAPI document. */
  readonly name: string;
  readonly description: string;
  readonly module: Type;
  /** Modules that settings switch on. Those left out have no routes at all. */
  readonly optionalModules?: (config: Config) => Type[];
  /** The path of the service's own microprofile-config.properties. */
  readonly propertiesFile?: string;
}

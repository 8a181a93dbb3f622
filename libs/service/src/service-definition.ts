import type { Type } from '@nestjs/common';

export interface ServiceDefinition {
  /** Names the service in logs, traces and its OpenAPI document. */
  readonly name: string;
  readonly description: string;
  readonly module: Type;
  /** The path of the service's own microprofile-config.properties. */
  readonly propertiesFile?: string;
}

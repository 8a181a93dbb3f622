export type { InputOf, Json, JsonBytes, ReplyTo } from './contract/route-types.js';
export { Serves } from './contract/serves.decorator.js';
export { AcceptsForm } from './http/request-body.js';
export { runService } from './run-service.js';
export type { ServiceDefinition } from './service-definition.js';

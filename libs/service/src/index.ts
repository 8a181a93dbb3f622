export type { InputOf, Json, JsonBytes, ReplyTo } from './contract/route-types.js';
export { Serves } from './contract/serves.decorator.js';
export { AcceptsForm } from './http/request-body.js';
export { runService } from './run-service.js';
export type { ServiceDefinition } from './service-definition.js';
export { type EventFields, eventFrame } from './streams/event-frame.js';
export type { EventStream } from './streams/event-stream.js';
export { EventStreams } from './streams/event-streams.js';
export { EventStreamsModule } from './streams/event-streams.module.js';

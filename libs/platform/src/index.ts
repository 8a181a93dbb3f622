export { CallTracer, type OutgoingCall } from './call-tracer.js';
export { type CancelTimer, Clock, systemClock } from './clock.js';
export { HealthSink, type SinkCheck } from './health-sink.js';
export { ManualClock } from './manual-clock.js';
export { MessageTracer, type TracedMessage } from './message-tracer.js';
export { injectHidden, isAsyncMethod, type Method, wrapMethod } from './method-wrapping.js';
export { MetricSink, type SinkMetric } from './metric-sink.js';
export { MetricSource, type SourceFamily } from './metric-source.js';
export { clockOrSystem, unlessMock } from './mocks.js';
export { setDistance } from './module-distance.js';
export { outsideRequest } from './outside-request.js';
export { packagePath } from './package-path.js';
export {
  AS_PROBLEM,
  type FieldError,
  Problem,
  problemOf,
  type ProblemDocument,
  type ProblemOptions,
} from './problem.js';
export {
  contextOf,
  currentRequest,
  enterRequest,
  REQUEST_ID_HEADER,
  type RequestContext,
  RequestContextModule,
} from './request-context.js';
export { StartupError } from './startup-error.js';
export { asProbe, logChannel, probeChannel } from './telemetry-channels.js';
export {
  type Endpoint,
  type EndpointReply,
  type EndpointRequest,
  sendReply,
} from './management/endpoint.js';
export {
  ManagementEndpoints,
  ManagementListener,
  ManagementModule,
} from './management/management-endpoints.js';

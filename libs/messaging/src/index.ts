export type {
  Connector,
  ConnectorChannel,
  Delivery,
  Envelope,
  Failure,
  Link,
  Publisher,
  Receive,
} from './connector.js';
export { Incoming, MessageConnector, Outgoing } from './decorators.js';
export { Emitter, emitterToken, InjectEmitter, type SendOptions } from './emitter.js';
export { BufferFullError, MessageRejectedError } from './errors.js';
export { type Listener, Listeners, type ListenOptions } from './listeners.js';
export {
  type Handler,
  type IncomingOptions,
  type Message,
  type Metadata,
  type PayloadSchema,
  type WithMetadata,
  withMetadata,
} from './message.js';
export { type MessagingFeature, MessagingModule } from './messaging.module.js';

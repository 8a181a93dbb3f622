import {
  type DynamicModule,
  Global,
  Module,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
  type OnModuleDestroy,
  type OnModuleInit,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { ConfigModule } from 'bookend/config';
import { setDistance } from 'bookend/platform';
import { WIRING } from './decorators.js';
import { emitterToken } from './emitter.js';
import { Listeners } from './listeners.js';
import { RabbitMqConnector } from './rabbitmq/rabbitmq-connector.js';
import { AttributeKeys, MessagingSettings } from './settings/attributes.js';
import { ChannelEmitter } from './wiring/channel-emitter.js';
import { Channels } from './wiring/channels.js';
import { FeatureChannels } from './wiring/declarations.js';
import { Monitoring } from './wiring/monitoring.js';

/** The channels that a module uses without a decorated method. */
export interface MessagingFeature {
  /** For `@InjectEmitter`. An optional channel may lack another end; its `isWired` tells. */
  readonly emitters?: readonly (
    string | { readonly channel: string; readonly optional?: boolean }
  )[];
  /** The channels that get their handlers at run time, from `Listeners`. */
  readonly listeners?: readonly string[];
}

/** Starts first and stops last, so that any provider's hooks can send. */
@Global()
@Module({
  imports: [ConfigModule.forFeature(MessagingSettings, AttributeKeys)],
  providers: [
    Channels,
    Listeners,
    Monitoring,
    RabbitMqConnector,
    { provide: WIRING, useExisting: Channels },
  ],
  exports: [Channels, Listeners],
})
class ChannelsModule implements OnModuleInit, OnApplicationShutdown {
  constructor(
    private readonly channels: Channels,
    modules: ModulesContainer,
  ) {
    setDistance(modules, this, Infinity);
  }

  onModuleInit(): Promise<void> {
    return this.channels.open();
  }

  onApplicationShutdown(): Promise<void> {
    return this.channels.close();
  }
}

/** Starts last and stops first, so that handlers run only while all that they use is open. */
@Module({ imports: [ChannelsModule] })
class HandlersModule implements OnApplicationBootstrap, OnModuleDestroy, OnApplicationShutdown {
  constructor(
    private readonly channels: Channels,
    modules: ModulesContainer,
  ) {
    // A global module's own place is the wrong one for draining.
    setDistance(modules, this, -1);
  }

  onApplicationBootstrap(): void {
    this.channels.startHandling();
  }

  onModuleDestroy(): Promise<void> {
    return this.channels.drain();
  }

  /** Again, for what the last HTTP requests sent in-process. */
  onApplicationShutdown(): Promise<void> {
    return this.channels.drain();
  }
}

/**
 * Wires the app's `@Incoming` and `@Outgoing` methods and its emitters to their channels.
 * @example
 * @Module({
 *   imports: [MessagingModule.forFeature({ emitters: ['orders'] })],
 *   providers: [Checkout, Shipping],
 * })
 * class OrdersModule {}
 */
@Module({ imports: [HandlersModule] })
export class MessagingModule {
  /** Does all that importing `MessagingModule` does, and declares emitters and run-time listeners. */
  static forFeature({ emitters = [], listeners = [] }: MessagingFeature): DynamicModule {
    const declared = emitters.map((it) => (typeof it === 'string' ? { channel: it } : it));
    const providers = declared.map(({ channel }) => ({
      provide: emitterToken(channel),
      inject: [Channels],
      useFactory: (channels: Channels) => new ChannelEmitter(channel, channels),
    }));
    const feature = {
      provide: FeatureChannels,
      useValue: new FeatureChannels(declared, listeners),
    };
    return { module: MessagingModule, providers: [...providers, feature], exports: providers };
  }
}

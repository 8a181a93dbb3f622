import { Global, Module } from '@nestjs/common';
import { ConfigModule } from 'bookend/config';
import { EventStreams } from './event-streams.js';
import { StreamSettings } from './stream-settings.js';

/**
 * Provides `EventStreams`. Every service has it; import it in a module that is also tested alone.
 *
 * @example
 * ```ts
 * @Module({ imports: [EventStreamsModule], controllers: [PricesController] })
 * export class PricesModule {}
 * ```
 */
@Global()
@Module({
  imports: [ConfigModule.forFeature(StreamSettings)],
  providers: [EventStreams],
  exports: [EventStreams],
})
export class EventStreamsModule {}

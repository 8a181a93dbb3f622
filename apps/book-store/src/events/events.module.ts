import { Module } from '@nestjs/common';
import { ConfigModule } from 'bookend/config';
import { MessagingModule } from 'bookend/messaging';
import { EventStreamsModule } from 'bookend/service';
import { EventLog } from './event-log.js';
import { EventsSettings } from './events.settings.js';
import { FeedController } from './feed.controller.js';
import { Feed } from './feed.js';
import { CHANNEL, Publisher } from './publisher.js';
import { RelayRecord } from './relay-record.js';
import { Relay } from './relay.js';
import { Retention } from './retention.js';
import { Tail } from './tail.js';

/** Passes on the events that `BooksModule` stores: to readers of the feed, and to a broker. */
@Module({
  imports: [
    ConfigModule.forFeature(EventsSettings),
    EventStreamsModule,
    MessagingModule.forFeature({ emitters: [{ channel: CHANNEL, optional: true }] }),
  ],
  controllers: [FeedController],
  providers: [EventLog, Tail, Feed, RelayRecord, Publisher, Relay, Retention],
})
export class EventsModule {}

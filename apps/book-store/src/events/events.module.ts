import { Module } from '@nestjs/common';
import { EventStreamsModule } from 'bookend/service';
import { EventLog } from './event-log.js';
import { FeedController } from './feed.controller.js';
import { Feed } from './feed.js';
import { Tail } from './tail.js';

@Module({
  imports: [EventStreamsModule],
  controllers: [FeedController],
  providers: [EventLog, Tail, Feed],
})
export class EventsModule {}

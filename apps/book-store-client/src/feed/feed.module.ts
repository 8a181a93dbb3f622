import { Module } from '@nestjs/common';
import { ConfigModule } from 'bookend/config';
import { RestClientModule } from 'bookend/rest-client';
import { EventStreamsModule } from 'bookend/service';
import { BookStore } from '../book-store/book-store.js';
import { FeedRelay } from './feed-relay.js';
import { FeedSettings } from './feed-settings.js';
import { FeedSource } from './feed-source.js';
import { FeedController } from './feed.controller.js';
import { SharedFeed } from './shared-feed.js';

@Module({
  imports: [
    RestClientModule.register(BookStore),
    ConfigModule.forFeature(FeedSettings),
    EventStreamsModule,
  ],
  controllers: [FeedController],
  providers: [FeedSource, SharedFeed, FeedRelay],
  exports: [SharedFeed],
})
export class FeedModule {}

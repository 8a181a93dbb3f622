import { Module } from '@nestjs/common';
import { ConfigModule } from 'bookend/config';
import { FaultToleranceModule } from 'bookend/fault-tolerance';
import { RestClientModule } from 'bookend/rest-client';
import { BookServiceCheck } from '../book-store/book-service.check.js';
import { BookStore, BookStoreProbes } from '../book-store/book-store.js';
import { ChangeFollower } from '../fallback/change-follower.js';
import { FallbackSettings } from '../fallback/fallback-settings.js';
import { FallbackStore } from '../fallback/fallback-store.js';
import { FeedModule } from '../feed/feed.module.js';
import { BookReader } from './book-reader.js';
import { BookWriter } from './book-writer.js';
import { BooksController } from './books.controller.js';
import { TransferController } from './transfer.controller.js';

@Module({
  imports: [
    RestClientModule.register(BookStore),
    RestClientModule.register(BookStoreProbes),
    ConfigModule.forFeature(FallbackSettings),
    FaultToleranceModule,
    FeedModule,
  ],
  controllers: [TransferController, BooksController],
  providers: [BookReader, BookWriter, FallbackStore, ChangeFollower, BookServiceCheck],
})
export class BooksModule {}

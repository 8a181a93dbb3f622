import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Outbox } from '../events/outbox.js';
import { BookFinder } from '../search/book-finder.js';
import { Reindexer } from '../search/reindexer.js';
import { BookColumns } from './book-columns.js';
import { BookEntity } from './book.entity.js';
import { BookRepository } from './book.repository.js';
import { BooksController } from './books.controller.js';
import { BooksService } from './books.service.js';
import { ReceiptEntity } from './receipt.entity.js';
import { ReceiptRepository } from './receipt.repository.js';

@Module({
  imports: [TypeOrmModule.forFeature([BookEntity, ReceiptEntity])],
  controllers: [BooksController],
  providers: [
    BooksService,
    BookRepository,
    ReceiptRepository,
    BookFinder,
    BookColumns,
    Reindexer,
    Outbox,
  ],
  exports: [BooksService, BookRepository, BookFinder, BookColumns, Outbox],
})
export class BooksModule {}

import { join } from 'node:path';
import { Module } from '@nestjs/common';
import { AdminModule } from './admin/admin.module.js';
import { BooksModule } from './books/books.module.js';
import { DatabaseModule } from './database/database.module.js';
import { EventsModule } from './events/events.module.js';
import { TransferModule } from './transfer/transfer.module.js';

@Module({
  imports: [
    DatabaseModule.forRoot(join(import.meta.dirname, 'migrations')),
    BooksModule,
    TransferModule,
    EventsModule,
    AdminModule,
  ],
})
export class BookStoreModule {}

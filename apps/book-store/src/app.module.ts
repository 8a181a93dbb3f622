import { Module } from '@nestjs/common';
import { AdminModule } from './admin/admin.module.js';
import { BooksModule } from './books/books.module.js';
import { TransferModule } from './transfer/transfer.module.js';

@Module({ imports: [BooksModule, TransferModule, AdminModule] })
export class BookStoreModule {}

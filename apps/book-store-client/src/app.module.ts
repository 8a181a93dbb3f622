import { Module } from '@nestjs/common';
import { BooksModule } from './books/books.module.js';
import { MpConfigModule } from './mp-config/mp-config.module.js';
import { PageModule } from './page/page.module.js';
import { SessionModule } from './session/session.module.js';

@Module({ imports: [SessionModule, MpConfigModule, BooksModule, PageModule] })
export class AppModule {}

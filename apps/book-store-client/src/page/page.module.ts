import { Module, type NestModule } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { ManagementModule } from 'bookend/platform';
import { RestClientModule } from 'bookend/rest-client';
import type { FastifyInstance } from 'fastify';
import { FaultsController } from './faults.controller.js';
import { servePage } from './page-files.js';
import { BookStoreAdmin, BookStoreManagement } from './store-clients.js';
import { SystemReader } from './system-reader.js';
import { SystemController } from './system.controller.js';

/** The web page, and the routes that only its System view needs. */
@Module({
  imports: [
    ManagementModule,
    RestClientModule.register(BookStoreAdmin),
    RestClientModule.register(BookStoreManagement),
  ],
  controllers: [SystemController, FaultsController],
  providers: [SystemReader],
})
export class PageModule implements NestModule {
  constructor(private readonly host: HttpAdapterHost) {}

  configure(): void {
    servePage(this.host.httpAdapter.getInstance<FastifyInstance>());
  }
}

import { Module } from '@nestjs/common';
import { ConfigModule } from 'bookend/config';
import { BooksModule } from '../books/books.module.js';
import { Catalogue } from './catalogue.js';
import { Exporter } from './exporter.js';
import { ImportSettings } from './import-settings.js';
import { Importer } from './importer.js';
import { TransferController } from './transfer.controller.js';

@Module({
  imports: [BooksModule, ConfigModule.forFeature(ImportSettings)],
  controllers: [TransferController],
  providers: [Importer, Catalogue, Exporter],
})
export class TransferModule {}

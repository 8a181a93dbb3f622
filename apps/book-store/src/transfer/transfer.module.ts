import { Module } from '@nestjs/common';
import { ConfigModule } from 'bookend/config';
import { CatalogueModule } from '../catalogue/catalogue.module.js';
import { Exporter } from './exporter.js';
import { ImportSettings } from './import-settings.js';
import { Importer } from './importer.js';
import { TransferController } from './transfer.controller.js';

@Module({
  imports: [CatalogueModule, ConfigModule.forFeature(ImportSettings)],
  controllers: [TransferController],
  providers: [Importer, Exporter],
})
export class TransferModule {}

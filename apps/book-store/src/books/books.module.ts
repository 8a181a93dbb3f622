import { Module } from '@nestjs/common';
import { CatalogueModule } from '../catalogue/catalogue.module.js';
import { BooksController } from './books.controller.js';

@Module({ imports: [CatalogueModule], controllers: [BooksController] })
export class BooksModule {}

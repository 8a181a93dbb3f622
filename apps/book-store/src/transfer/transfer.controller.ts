import { Controller, Req, type StreamableFile } from '@nestjs/common';
import { OpenWrite, PermitAll, RolesAllowed } from 'bookend/auth';
import { bookStoreContract, type ImportReport } from 'bookend/book-store-api';
import { type InputOf, Serves } from 'bookend/service';
import type { FastifyRequest } from 'fastify';
import { Exporter } from './exporter.js';
import { Importer } from './importer.js';

const { importBooks, exportBooks } = bookStoreContract.routes;

@Controller('restapi')
export class TransferController {
  constructor(
    private readonly importer: Importer,
    private readonly exporter: Exporter,
  ) {}

  @Serves(importBooks)
  @RolesAllowed('ADMIN')
  @OpenWrite()
  importBooks(
    { query }: InputOf<typeof importBooks>,
    @Req() request: FastifyRequest,
  ): Promise<ImportReport> {
    return this.importer.import(request.raw, query);
  }

  @Serves(exportBooks)
  @PermitAll()
  exportBooks(
    { query }: InputOf<typeof exportBooks>,
    @Req() request: FastifyRequest,
  ): Promise<StreamableFile> {
    return this.exporter.export(query.format ?? 'csv', request.socket);
  }
}

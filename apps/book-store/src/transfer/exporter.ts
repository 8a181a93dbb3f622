import type { Socket } from 'node:net';
import { Readable } from 'node:stream';
import { Injectable, Logger, StreamableFile } from '@nestjs/common';
import { BookFinder } from '../search/book-finder.js';
import { peek } from './peek.js';

@Injectable()
export class Exporter {
  private readonly logger = new Logger(Exporter.name);

  constructor(private readonly finder: BookFinder) {}

  async export(format: 'csv' | 'json', connection: Socket): Promise<StreamableFile> {
    const { EXPORT_FORMATS, writeBooks } = await import('./export-formats.js');
    // Reading the first books now lets a database that is down be answered with a status.
    const [, texts] = await peek(writeBooks(this.finder.scan(), EXPORT_FORMATS[format]));
    const file = Readable.from(texts, { objectMode: false }).on('error', (error) => {
      this.logger.warn(`An export was broken off: ${error.message}`);
      // To a proxy that speaks HTTP/1.0, an orderly close would mean that the file is complete.
      if (!connection.destroyed) connection.resetAndDestroy();
    });
    return new StreamableFile(file, {
      type: EXPORT_FORMATS[format].contentType,
      disposition: `attachment; filename="books.${format}"`,
    });
  }
}

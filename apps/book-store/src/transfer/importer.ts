import type { IncomingMessage } from 'node:http';
import { type BeforeApplicationShutdown, Injectable, Logger } from '@nestjs/common';
import type { ImportQuery, ImportReport } from 'bookend/book-store-api';
import { Problem } from 'bookend/platform';
import { Catalogue } from './catalogue.js';
import { ImportSettings } from './import-settings.js';
import { Upload } from './upload.js';

/** Lets a short import finish, and leaves a long one the time to say how far it got. */
const SHUTDOWN_GRACE_MILLISECONDS = 2000;
const RETRY_SOON = { headers: { 'retry-after': '5' } };

/** Admits imports, and sees that each ends with an answer that reaches its caller. */
@Injectable()
export class Importer implements BeforeApplicationShutdown {
  private readonly logger = new Logger(Importer.name);
  private readonly stopping = new AbortController();
  private running = 0;

  constructor(
    private readonly catalogue: Catalogue,
    private readonly settings: ImportSettings,
  ) {}

  async import(request: IncomingMessage, query: ImportQuery): Promise<ImportReport> {
    const upload = new Upload(request, this.settings);
    try {
      upload.check();
      return await this.run(upload, query);
    } catch (error) {
      // Nobody is left to read the answer.
      if (request.socket.destroyed) this.logger.warn((error as Error).message);
      await upload.discardRest(this.stopping.signal.aborted);
      throw error;
    }
  }

  beforeApplicationShutdown(): void {
    const stop = (): void =>
      this.stopping.abort(new Problem(503, 'The service is shutting down.', RETRY_SOON));
    setTimeout(stop, SHUTDOWN_GRACE_MILLISECONDS).unref();
  }

  private async run(upload: Upload, query: ImportQuery): Promise<ImportReport> {
    if (this.running >= this.settings.maxConcurrent) {
      const detail = `The limit of ${this.running} imports at once is reached (import.max-concurrent). Try again shortly.`;
      throw new Problem(503, detail, RETRY_SOON);
    }
    this.running++;
    try {
      // The parsers would slow every start-up, and most processes never import.
      const { runImport } = await import('./run-import.js');
      const { signal } = this.stopping;
      const job = { bytes: upload.bytes(), query, limits: this.settings, signal };
      return await runImport(this.catalogue, job);
    } finally {
      this.running--;
    }
  }
}

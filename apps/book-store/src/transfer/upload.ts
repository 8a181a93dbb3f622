import type { IncomingMessage } from 'node:http';
import { finished } from 'node:stream/promises';
import { Problem } from 'bookend/platform';
import type { ImportSettings } from './import-settings.js';

/** With an import's grace at shutdown, this must end before requests are cut off, at 8 s. */
const LINGER_MILLISECONDS = 2000;

/** A file as it arrives in a request's body. */
export class Upload {
  private readonly chunks: AsyncIterator<Buffer, void>;

  constructor(
    private readonly request: IncomingMessage,
    private readonly settings: ImportSettings,
  ) {
    // Destroying the request would take the connection with it, and the answer could not be sent.
    this.chunks = request.iterator({ destroyOnReturn: false }) as AsyncIterator<Buffer, void>;
  }

  /** Refuses what the headers alone rule out. */
  check(): void {
    const { headers } = this.request;
    if (/^multipart\//i.test(headers['content-type'] ?? '')) {
      throw new Problem(
        415,
        'Send the file itself as the body, not a form: curl --data-binary @books.csv, without -F.',
      );
    }
    this.requireWithinLimit(Number(headers['content-length']));
  }

  async *bytes(): AsyncGenerator<Buffer, void> {
    // The server drops a quiet connection, and this one is quiet while a workbook is being read.
    this.request.socket.setTimeout(0);
    let size = 0;
    for (let next = await this.next(); !next.done; next = await this.next()) {
      size += next.value.length;
      this.requireWithinLimit(size);
      yield next.value;
    }
  }

  /**
   * Many clients read no answer until they have sent everything, so the rest is read and dropped.
   * Where the answer will close the connection it waits for that, or they would see only a reset.
   */
  async discardRest(willClose: boolean): Promise<void> {
    void this.chunks.return?.().then(() => this.request.resume());
    if (!willClose && !/\bclose\b/i.test(this.request.headers.connection ?? '')) return;
    const signal = AbortSignal.timeout(LINGER_MILLISECONDS);
    await finished(this.request, { signal }).catch(() => {});
  }

  private next(): Promise<IteratorResult<Buffer, void>> {
    const { idleTimeout } = this.settings;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        reject(new Problem(408, `Nothing arrived for ${idleTimeout} ms (import.idle-timeout).`));
      }, idleTimeout);
      void this.chunks
        .next()
        .then(resolve, (cause) => reject(new Problem(400, 'The upload was cut short.', { cause })))
        .finally(() => clearTimeout(timer));
    });
  }

  private requireWithinLimit(size: number): void {
    const { maxFileSize } = this.settings;
    if (size > maxFileSize) {
      throw new Problem(
        413,
        `The file is larger than the limit of ${maxFileSize} bytes (import.max-file-size). Split it.`,
      );
    }
  }
}

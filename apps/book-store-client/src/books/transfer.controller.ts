import type { IncomingHttpHeaders, ServerResponse } from 'node:http';
import { Controller, Headers, Res } from '@nestjs/common';
import { OpenWrite, PermitAll, RolesAllowed } from 'bookend/auth';
import type { BookRoutes, ImportReport } from 'bookend/book-store-api';
import { Problem } from 'bookend/platform';
import { type InputOf, type Json, Serves } from 'bookend/service';
import type { FastifyReply } from 'fastify';
import { BookStore } from '../book-store/book-store.js';
import { pick } from '../book-store/pick-headers.js';
import { toProblem } from '../book-store/to-problem.js';
import { BookWriter } from './book-writer.js';
import { relayed, routes } from './routes.js';

const UPLOAD_HEADERS = ['content-type', 'content-length', 'content-encoding'];
const DOWNLOAD_HEADERS = ['content-type', 'content-disposition', 'x-content-type-options'];

/** Streams files through, in both directions, at the pace of the slower end. */
@Controller('restapi')
export class TransferController {
  constructor(
    private readonly store: BookStore,
    private readonly writer: BookWriter,
  ) {}

  @Serves(relayed(routes.importBooks))
  @RolesAllowed('ADMIN')
  @OpenWrite()
  async importBooks(
    input: InputOf<BookRoutes['importBooks']>,
    @Headers() headers: IncomingHttpHeaders,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Json<ImportReport>> {
    waitForBookStore(reply.raw);
    try {
      const options = { headers: pick(headers, UPLOAD_HEADERS) };
      return (await this.writer.importBooks(input, options)).text;
    } catch (error) {
      throw input.body.readableAborted ? new Problem(400, 'The upload was cut short.') : error;
    } finally {
      // Many callers read no answer until they have sent everything.
      input.body.unpipe().resume();
    }
  }

  @Serves(relayed(routes.exportBooks))
  @PermitAll()
  async exportBooks(
    { query }: InputOf<BookRoutes['exportBooks']>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<unknown> {
    waitForBookStore(reply.raw);
    try {
      const { headers, body } = await this.store.exportBooks({ query });
      void reply.headers(pick(headers, DOWNLOAD_HEADERS));
      return body;
    } catch (error) {
      throw toProblem(error, 'read');
    }
  }
}

/**
 * The server closes a silent connection, but this one is silent whenever book-store is at work. The
 * call's streamTimeout bounds that wait, and book-store itself ends an upload that stalls. A caller
 * who leaves its answer unread is dropped as on any route.
 */
function waitForBookStore(response: ServerResponse): void {
  response.on('timeout', () => {
    if (response.writableLength > 0) response.destroy();
  });
}

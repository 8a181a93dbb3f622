import { Controller, Res } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import { bookStoreContract, type BookRoutes } from 'bookend/book-store-api';
import { EventStreams, type InputOf, Serves } from 'bookend/service';
import type { FastifyReply } from 'fastify';
import { FeedRelay } from './feed-relay.js';

@Controller('restapi')
export class FeedController {
  constructor(
    private readonly streams: EventStreams,
    private readonly relay: FeedRelay,
  ) {}

  /** The header wins: `EventSource` keeps its first URL, and sends its latest id beside it. */
  @Serves(bookStoreContract.routes.events)
  @PermitAll()
  events(
    { headers, query }: InputOf<BookRoutes['events']>,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    const after = headers['last-event-id'] || query.lastEventId || undefined;
    return this.relay.serve(after, () => this.streams.open(reply));
  }
}

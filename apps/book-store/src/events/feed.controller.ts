import { Controller, Res } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import { bookStoreContract } from 'bookend/book-store-api';
import { EventStreams, type InputOf, Serves } from 'bookend/service';
import type { FastifyReply } from 'fastify';
import { Feed } from './feed.js';

const { events } = bookStoreContract.routes;

@Controller('restapi')
export class FeedController {
  constructor(
    private readonly feed: Feed,
    private readonly streams: EventStreams,
  ) {}

  @Serves(events)
  @PermitAll()
  events({ headers, query }: InputOf<typeof events>, @Res() reply: FastifyReply): Promise<void> {
    // An EventSource that connects again has a newer id in the header than in its URL.
    const lastEventId = headers['last-event-id'] || query.lastEventId;
    return this.feed.serve(lastEventId, () => this.streams.open(reply));
  }
}

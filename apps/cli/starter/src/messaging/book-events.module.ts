import { Controller, Get, Injectable, Module } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import { Incoming, MessagingModule } from 'bookend/messaging';
import { z } from 'zod';

/** The part of book-store's events that this service needs. Anything else is dead-lettered. */
const bookEvent = z.object({
  source: z.string(),
  id: z.string(),
  type: z.string(),
  /** The book's id. An import's event has none. */
  subject: z.string().optional(),
});
type BookEvent = z.infer<typeof bookEvent>;

const EVENTS_KEPT = 1000;

@Injectable()
export class BookChanges {
  private readonly events = new Map<string, BookEvent>();

  /** The properties file ties this channel to RabbitMQ. A method that throws is tried again. */
  @Incoming('book-events', { schema: bookEvent })
  record(event: BookEvent): void {
    // An event may come twice. A service with a database makes this key a unique column instead.
    const key = `${event.source} ${event.id}`;
    if (this.events.has(key)) return;
    this.events.set(key, event);
    const [oldest] = this.events.keys();
    if (oldest !== undefined && this.events.size > EVENTS_KEPT) this.events.delete(oldest);
  }

  latest(): BookEvent[] {
    return [...this.events.values()].reverse();
  }
}

@Controller('book-changes')
class BookChangesController {
  constructor(private readonly changes: BookChanges) {}

  @Get()
  @PermitAll()
  latest(): BookEvent[] {
    return this.changes.latest();
  }
}

@Module({
  imports: [MessagingModule],
  providers: [BookChanges],
  controllers: [BookChangesController],
})
export class BookEventsModule {}

// A service on the built libraries, which writes each book event to the file JOURNAL.
import { appendFileSync } from 'node:fs';
import { Module } from '@nestjs/common';
import { bookEventSchema } from 'bookend/book-store-api';
import { Incoming, MessagingModule } from 'bookend/messaging';
import { runService } from 'bookend/service';

class Journal {
  write(event) {
    appendFileSync(process.env.JOURNAL, `${JSON.stringify(event)}\n`);
  }
}
const { prototype } = Journal;
const write = Object.getOwnPropertyDescriptor(prototype, 'write');
Incoming('book-events', { schema: bookEventSchema })(prototype, 'write', write);

class JournalModule {}
Module({ imports: [MessagingModule], providers: [Journal] })(JournalModule);

await runService({ name: 'journal', description: 'Notes book events.', module: JournalModule });

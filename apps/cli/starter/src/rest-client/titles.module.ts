import { Controller, Get, Module } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import { Problem } from 'bookend/platform';
import { restClient, RestClientModule } from 'bookend/rest-client';
import { z } from 'zod';

/** The part of book-store's API that this service needs. Replies are checked against it. */
const contract = {
  key: 'book-store',
  routes: {
    list: {
      method: 'GET',
      path: '/books',
      summary: 'The first page of books',
      status: 200,
      reply: z.array(z.object({ title: z.string() })),
    },
  },
} as const;

class BookStore extends restClient(contract, {
  policies: { timeout: 2000, retry: { maxRetries: 1 } },
}) {}

@Controller('titles')
class TitlesController {
  constructor(private readonly store: BookStore) {}

  @Get()
  @PermitAll()
  async titles(): Promise<string[]> {
    try {
      const { body: books } = await this.store.list();
      return books.map(({ title }) => title);
    } catch (cause) {
      throw new Problem(502, 'book-store did not give its books. Is it running?', { cause });
    }
  }
}

@Module({ imports: [RestClientModule.register(BookStore)], controllers: [TitlesController] })
export class TitlesModule {}

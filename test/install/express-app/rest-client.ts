import { Controller, Get, Module } from '@nestjs/common';
import { restClient, RestClientModule } from 'bookend/rest-client';
import { z } from 'zod';

const reply = z.object({ title: z.string() });

class Shelf extends restClient({
  key: 'shelf',
  routes: { first: { method: 'GET', path: '/first', summary: 'A book', status: 200, reply } },
}) {}

@Controller()
class AppController {
  constructor(private readonly shelf: Shelf) {}

  @Get('first')
  first(): z.infer<typeof reply> {
    return { title: 'Emma' };
  }

  @Get()
  async title(): Promise<string> {
    return (await this.shelf.first()).body.title;
  }
}

@Module({ imports: [RestClientModule.register(Shelf)], controllers: [AppController] })
export class AppModule {}

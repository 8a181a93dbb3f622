// The usual client: axios on keep-alive connections, inside an opossum breaker.
import { Agent } from 'node:http';
import { HttpModule, HttpService } from '@nestjs/axios';
import { Controller, Get, Module, Param, ParseIntPipe } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import CircuitBreaker from 'opossum';
import { firstValueFrom } from 'rxjs';
import type { Book } from './book.js';
import { MetricsModule } from './metrics.js';

const { STORE_URL, SERVER_PORT } = process.env;

@Controller('restapi/books')
class BooksController {
  private readonly breaker: CircuitBreaker<[number], { data: Book }>;

  constructor(http: HttpService) {
    const read = (id: number): Promise<{ data: Book }> =>
      firstValueFrom(http.get<Book>(`/restapi/books/${id}`));
    this.breaker = new CircuitBreaker(read, { timeout: 3000, resetTimeout: 5000 });
  }

  @Get(':id')
  async get(@Param('id', ParseIntPipe) id: number): Promise<Book> {
    return (await this.breaker.fire(id)).data;
  }
}

@Module({
  imports: [
    HttpModule.register({ baseURL: STORE_URL, httpAgent: new Agent({ keepAlive: true }) }),
    MetricsModule,
  ],
  controllers: [BooksController],
})
class ClientModule {}

const app = await NestFactory.create(ClientModule);
await app.listen(Number(SERVER_PORT), '127.0.0.1');

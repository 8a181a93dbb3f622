import { Controller, Res } from '@nestjs/common';
import { OpenWrite, PermitAll, RolesAllowed } from 'bookend/auth';
import type { BookRoutes } from 'bookend/book-store-api';
import { type InputOf, type ReplyTo, Serves } from 'bookend/service';
import { relay } from './answer.js';
import { BookReader } from './book-reader.js';
import { BookWriter } from './book-writer.js';
import { read, relayed, routes } from './routes.js';

@Controller('restapi')
export class BooksController {
  constructor(
    private readonly reader: BookReader,
    private readonly writer: BookWriter,
  ) {}

  @Serves(read(routes.list))
  @PermitAll()
  async list(
    { query }: InputOf<BookRoutes['list']>,
    @Res() reply: ReplyTo<BookRoutes['list']>,
  ): Promise<void> {
    relay(await this.reader.list(query), reply);
  }

  @Serves(read(routes.get))
  @PermitAll()
  async get(
    input: InputOf<BookRoutes['get']>,
    @Res() reply: ReplyTo<BookRoutes['get']>,
  ): Promise<void> {
    relay(await this.reader.get(input), reply);
  }

  @Serves(relayed(routes.create))
  @RolesAllowed('ADMIN')
  @OpenWrite()
  async create(
    input: InputOf<BookRoutes['create']>,
    @Res() reply: ReplyTo<BookRoutes['create']>,
  ): Promise<void> {
    relay(await this.writer.create(input), reply);
  }

  @Serves(relayed(routes.replace))
  @RolesAllowed('ADMIN')
  @OpenWrite()
  async replace(
    input: InputOf<BookRoutes['replace']>,
    @Res() reply: ReplyTo<BookRoutes['replace']>,
  ): Promise<void> {
    relay(await this.writer.replace(input), reply);
  }

  @Serves(relayed(routes.patch))
  @RolesAllowed('ADMIN')
  @OpenWrite()
  async patch(
    input: InputOf<BookRoutes['patch']>,
    @Res() reply: ReplyTo<BookRoutes['patch']>,
  ): Promise<void> {
    relay(await this.writer.patch(input), reply);
  }

  @Serves(relayed(routes.remove))
  @RolesAllowed('ADMIN')
  @OpenWrite()
  remove(input: InputOf<BookRoutes['remove']>): Promise<void> {
    return this.writer.remove(input);
  }
}

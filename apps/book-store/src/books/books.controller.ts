import { Controller, Res } from '@nestjs/common';
import { type Caller, CurrentCaller, OpenWrite, PermitAll, RolesAllowed } from 'bookend/auth';
import {
  type Book,
  type BookPatch,
  type BookQuery,
  type BookRoutes,
  bookStoreContract,
} from 'bookend/book-store-api';
import { Counted, Metered, Timed } from 'bookend/metrics';
import { type InputOf, type Json, type JsonBytes, type ReplyTo, Serves } from 'bookend/service';
import { fieldsOf } from './book-fields.js';
import { invalidField } from './book-problems.js';
import { BooksService } from './books.service.js';
import { etagOf, ifMatch, isNotModified } from './etags.js';

const { routes } = bookStoreContract;
// Links are relative, so they hold through the client and any proxy.
const BOOKS = '/restapi/books';

@Controller('restapi')
export class BooksController {
  constructor(private readonly books: BooksService) {}

  @Serves(routes.list)
  @PermitAll()
  @Timed({ name: 'get-all-books', absolute: true, description: 'Time taken to list books.' })
  async list(
    { query }: InputOf<BookRoutes['list']>,
    @Res() reply: ReplyTo<BookRoutes['list']>,
  ): Promise<void> {
    const { json, next, total } = await this.books.list(query);
    if (total !== undefined) reply.header('x-total-count', String(total));
    if (next) reply.header('link', nextLink({ ...query, after: next }));
    reply.send(json as JsonBytes<Book[]>);
  }

  @Serves(routes.get)
  @PermitAll()
  @Counted({ absolute: true, description: 'Reads of one book.' })
  async getBook(
    { params, headers }: InputOf<BookRoutes['get']>,
    @Res() reply: ReplyTo<BookRoutes['get']>,
  ): Promise<void> {
    const { json, version } = await this.books.get(params.id);
    const etag = etagOf(version);
    reply.header('etag', etag);
    if (isNotModified(headers['if-none-match'], etag)) reply.code(304).send();
    else reply.send(json as Json<Book>);
  }

  @Serves(routes.create)
  @RolesAllowed('ADMIN')
  @OpenWrite()
  @Metered({ name: 'create-books', absolute: true, description: 'Requests to add a book.' })
  async create(
    { headers, body }: InputOf<BookRoutes['create']>,
    @Res() reply: ReplyTo<BookRoutes['create']>,
    @CurrentCaller() caller?: Caller,
  ): Promise<void> {
    const key = headers['idempotency-key'];
    const { book, version } = await this.books.create(body, key && scopedTo(caller, key));
    reply.header('location', `${BOOKS}/${book.id}`).header('etag', etagOf(version)).send(book);
  }

  @Serves(routes.replace)
  @RolesAllowed('ADMIN')
  @OpenWrite()
  replace(
    input: InputOf<BookRoutes['replace']>,
    @Res() reply: ReplyTo<BookRoutes['replace']>,
  ): Promise<void> {
    const body: BookPatch = { id: input.body.id, ...fieldsOf(input.body) };
    return this.patch({ ...input, body }, reply);
  }

  @Serves(routes.patch)
  @RolesAllowed('ADMIN')
  @OpenWrite()
  async patch(
    { params: { id }, headers, body }: InputOf<BookRoutes['patch']>,
    @Res() reply: ReplyTo<BookRoutes['patch']>,
  ): Promise<void> {
    if ((body.id ?? id) !== id) {
      throw invalidField('id', `must be ${id}, as in the path, or be left out`);
    }
    const { book, version } = await this.books.update(id, body, ifMatch(headers['if-match']));
    reply.header('etag', etagOf(version)).send(book);
  }

  @Serves(routes.remove)
  @RolesAllowed('ADMIN')
  @OpenWrite()
  remove({ params, headers }: InputOf<BookRoutes['remove']>): Promise<void> {
    return this.books.remove(params.id, ifMatch(headers['if-match']));
  }
}

function nextLink(query: BookQuery): string {
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) search.set(name, String(value));
  return `<${BOOKS}?${search.toString()}>; rel="next"`;
}

/** One caller's key can neither block another's create nor reveal its answer. */
function scopedTo(caller: Caller | undefined, key: string): string {
  return JSON.stringify([caller?.claims.iss, caller?.claims.sub ?? caller?.name, key]);
}

// The book API as Nest's documentation teaches it. It has no search index, ETags or ISBN check.
import { createPublicKey } from 'node:crypto';
import {
  Body,
  Controller,
  ForbiddenException,
  Get,
  Injectable,
  Module,
  NotFoundException,
  Param,
  ParseIntPipe,
  Post,
  Query,
  Res,
  UseGuards,
  ValidationPipe,
} from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { AuthGuard, PassportModule, PassportStrategy } from '@nestjs/passport';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import type { Response } from 'express';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { MoreThan, Repository } from 'typeorm';
import { Book, CreateBookDto, dataSourceOptions, PageDto } from './book.js';
import { MetricsModule } from './metrics.js';

const { DATABASE_URL = '', PUBLIC_KEY = '', ISSUER, AUDIENCE, SERVER_PORT } = process.env;

@Injectable()
class AdminStrategy extends PassportStrategy(Strategy) {
  constructor() {
    super({
      jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(),
      // Given the usual PEM text, it would parse the key for every request.
      secretOrKey: createPublicKey(PUBLIC_KEY) as unknown as string,
      algorithms: ['RS256'],
      issuer: ISSUER,
      audience: AUDIENCE,
    });
  }

  validate(claims: { groups?: string[] }): object {
    if (!claims.groups?.includes('ADMIN')) throw new ForbiddenException();
    return claims;
  }
}

@Controller('restapi/books')
class BooksController {
  constructor(@InjectRepository(Book) private readonly books: Repository<Book>) {}

  @Get()
  async list(
    @Query() { limit, after }: PageDto,
    @Res({ passthrough: true }) response: Response,
  ): Promise<Book[]> {
    const where = { id: MoreThan(after) };
    const books = await this.books.find({ where, order: { id: 'ASC' }, take: limit });
    const last = books[limit - 1];
    if (last) response.links({ next: `/restapi/books?limit=${limit}&after=${last.id}` });
    return books;
  }

  @Get(':id')
  async get(@Param('id', ParseIntPipe) id: number): Promise<Book> {
    const book = await this.books.findOneBy({ id });
    if (!book) throw new NotFoundException();
    return book;
  }

  @Post()
  @UseGuards(AuthGuard('jwt'))
  create(@Body() draft: CreateBookDto): Promise<Book> {
    // Quicker than the default, whose overlapping transactions also collide on SQLite.
    return this.books.save(this.books.create(draft), { transaction: false });
  }
}

@Module({
  imports: [
    TypeOrmModule.forRoot(dataSourceOptions(DATABASE_URL)),
    TypeOrmModule.forFeature([Book]),
    PassportModule.register({}),
    MetricsModule,
  ],
  controllers: [BooksController],
  providers: [AdminStrategy],
})
class StoreModule {}

const app = await NestFactory.create(StoreModule);
const transformOptions = { enableImplicitConversion: true };
app.useGlobalPipes(new ValidationPipe({ whitelist: true, transform: true, transformOptions }));
await app.listen(Number(SERVER_PORT), '127.0.0.1');

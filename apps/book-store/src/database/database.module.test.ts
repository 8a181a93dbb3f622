import { Injectable } from '@nestjs/common';
import { Test, type TestingModule } from '@nestjs/testing';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import { ConfigModule, loadConfig } from 'bookend/config';
import { MetricsModule } from 'bookend/metrics';
import {
  Column,
  CreateDateColumn,
  ManyToOne,
  DataSource,
  Entity,
  LessThan,
  Like,
  PrimaryGeneratedColumn,
  Repository,
} from 'typeorm';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import {
  createDatabase,
  databaseKinds,
  type TestDatabase,
} from '../../../../test/support/databases.js';
import { BookEntity } from '../books/book.entity.js';
import { BooksModule } from '../books/books.module.js';
import { BooksService } from '../books/books.service.js';
import { DatabaseModule } from './database.module.js';
import { migrationsFolder } from './migrations.fixture.js';

@Entity()
class Author {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ unique: true }) name!: string;
}

@Entity()
class Review {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => BookEntity) book!: BookEntity;
  @CreateDateColumn() createdAt!: Date;
}

@Injectable()
class AuthorsService {
  constructor(
    @InjectRepository(Author) readonly authors: Repository<Author>,
    private readonly source: DataSource,
  ) {}

  saveBoth(first: string, second: string, halfWay = async () => {}) {
    return this.source.transaction(async (manager) => {
      await manager.save(Author, { name: first });
      await halfWay();
      await manager.save(Author, { name: second });
    });
  }
}

function assemble(url: string, migrations: string) {
  const config = loadConfig({ env: { DATABASE_URL: url, DATABASE_TIMEOUT: '20s' }, argv: [] });
  return Test.createTestingModule({
    imports: [
      ConfigModule.forRoot(config),
      MetricsModule,
      DatabaseModule.forRoot(migrations),
      BooksModule,
      TypeOrmModule.forFeature([Author, Review]),
    ],
    providers: [AuthorsService],
  }).compile();
}

describe.each(databaseKinds)("an entity written as Nest's manual teaches, on %s", (kind) => {
  let database: TestDatabase;
  let app: TestingModule;
  let service: AuthorsService;
  let books: BooksService;
  beforeAll(async () => {
    database = await createDatabase(kind);
    using folder = migrationsFolder();
    await folder.generate(database.url, [Author, Review, BookEntity]);
    app = await (await assemble(database.url, folder.path)).init();
    [service, books] = [app.get(AuthorsService), app.get(BooksService)];
  });
  afterAll(async () => {
    await app?.close();
    await database?.remove();
  });

  const stored = (start: string) =>
    database.query(`SELECT id, name FROM author WHERE name LIKE '${start}%' ORDER BY id`);
  const byId = (a: { id: number }, b: { id: number }) => a.id - b.id;

  it('keeps text as text', async () => {
    const name = `O'Brien \\' $1 ? :name -- "é"`;
    const { id } = await service.authors.save({ name });
    expect(await service.authors.findBy({ name })).toEqual([{ id, name }]);
  });

  it('saves 50 at once, beside transactions that commit or fail and beside book writes', async () => {
    const fifty = Array.from({ length: 50 }, (_, n) => n);
    const [saved, pairs, created] = await Promise.all([
      Promise.all(fifty.map((n) => service.authors.save({ name: `single ${n}` }))),
      Promise.allSettled(
        fifty.map((n) => service.saveBoth(`pair ${n} a`, `pair ${n} ${n % 2 ? 'a' : 'b'}`)),
      ),
      Promise.all(fifty.map((n) => books.create({ title: `Book ${n}` }))),
    ]);

    expect(await stored('single')).toEqual(saved.sort(byId));
    expect(pairs.map(({ status }) => status)).toEqual(
      fifty.map((n) => (n % 2 ? 'rejected' : 'fulfilled')),
    );
    expect((await stored('pair')).map(({ name }) => name as string).sort()).toEqual(
      fifty.flatMap((n) => (n % 2 ? [] : [`pair ${n} a`, `pair ${n} b`])).sort(),
    );
    const { json } = await books.list({ sort: 'id', limit: 100 });
    expect(JSON.parse(json.toString())).toEqual(created.map(({ book }) => book).sort(byId));
  });

  it("hides a transaction's rows until it commits, and takes no book down with it", async () => {
    let seen: number | undefined;
    let creating: ReturnType<BooksService['create']> | undefined;
    const failing = service.saveBoth('secret', 'secret', async () => {
      creating = books.create({ title: 'Meanwhile' });
      seen = await service.authors.countBy({ name: Like('secret%') });
    });

    await expect(failing).rejects.toThrow(/unique/i);
    expect([seen, await stored('secret')]).toEqual([0, []]);
    expect((await books.get((await creating!).book.id)).json).toContain('Meanwhile');
  });

  it('keeps a book that it refers to from being deleted', async () => {
    const { book } = await books.create({ title: 'Reviewed' });
    await app.get(DataSource).manager.save(Review, { book: { id: book.id } });
    await expect(books.remove(book.id, () => true)).rejects.toMatchObject({ status: 409 });
  });

  it('reads the same moment in any time zone', async () => {
    vi.stubEnv('TZ', 'America/New_York');
    const { manager } = app.get(DataSource);
    const { createdAt } = await manager.save(new Review()).finally(() => vi.unstubAllEnvs());
    expect(
      await manager.findBy(Review, { createdAt: LessThan(new Date(Date.now() + 3_600_000)) }),
    ).toContainEqual(expect.objectContaining({ createdAt }));
  });

  it('stops start-up until it has a migration', async () => {
    await using empty = await createDatabase(kind);
    using without = migrationsFolder();
    const unready = await assemble(empty.url, without.path);
    await expect(unready.init()).rejects.toThrow(
      /The entity (Author|Review) needs a migration, which "npm run migration:generate" writes/,
    );
    await unready.close().catch(() => undefined);
  });
});

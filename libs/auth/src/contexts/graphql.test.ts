import { EventEmitter, on } from 'node:events';
import { ApolloDriver, type ApolloDriverConfig } from '@nestjs/apollo';
import { Injectable, type Provider, Scope } from '@nestjs/common';
import {
  Field,
  GraphQLModule,
  Mutation,
  ObjectType,
  Query,
  ResolveField,
  Resolver,
  Subscription,
} from '@nestjs/graphql';
import { createClient } from 'graphql-ws';
import { describe, expect, it } from 'vitest';
import { WebSocket } from 'ws';
import { call } from '../../../../test/support/http.js';
import { startApp } from '../../../../test/support/nest-app.js';
import { type Caller, CurrentCaller, DenyAll, PermitAll, RolesAllowed } from '../index.js';
import { admin, adminToken, appOf, forged, guest, TWO_HOURS } from '../transports.fixture.js';

const sales = new EventEmitter();
const text = () => String;
const maybe = { nullable: true };

@ObjectType()
class Book {
  @Field(text, maybe)
  title?: string;
}

@Resolver(() => Book)
class Books {
  @Query(() => Book, maybe)
  @PermitAll()
  book() {
    return { title: 'Emma', user: { name: 'root' } };
  }

  @Query(text, maybe)
  forgotten() {
    return 'ran';
  }

  @Mutation(text, maybe)
  @RolesAllowed('ADMIN')
  clear(@CurrentCaller() caller: Caller) {
    return caller.name;
  }

  @Subscription(text, { ...maybe, filter: () => true })
  @RolesAllowed('ADMIN')
  async *sold() {
    for await (const [sold] of on(sales, 'sale')) yield { sold };
  }

  // With no parameters, so that Nest would call it directly.
  @ResolveField(text, maybe)
  @RolesAllowed('ADMIN')
  cost() {
    return 'ran';
  }

  @DenyAll()
  @ResolveField(text, maybe)
  secret() {
    return 'ran';
  }

  @ResolveField(text, maybe)
  reader(@CurrentCaller() caller?: Caller) {
    return caller?.name ?? 'nobody';
  }
}

@Resolver(() => Book, { isAbstract: true })
abstract class Margins {
  @ResolveField(text, maybe)
  margin(@CurrentCaller() caller: Caller) {
    return caller.name;
  }
}

@Resolver(() => Book)
@Injectable({ scope: Scope.REQUEST })
@RolesAllowed('ADMIN')
class ScopedMargins extends Margins {}

@Resolver(() => Book)
@RolesAllowed('ADMIN')
class Suppliers {
  @ResolveField(text, maybe)
  supplier() {
    return 'ran';
  }
}

const codeFirst = { autoSchemaFile: true };
const schemaFirst = {
  typeDefs: `
    type Book { title: String cost: String secret: String reader: String margin: String supplier: String }
    type Query { book: Book forgotten: String }
    type Mutation { clear: String }
    type Subscription { sold: String }`,
};
const resolvers: Provider[] = [
  Books,
  ScopedMargins,
  { provide: Suppliers, useFactory: async () => new Suppliers() },
];

async function start(options: Partial<ApolloDriverConfig>, env = {}) {
  const graphql = GraphQLModule.forRoot<ApolloDriverConfig>({
    driver: ApolloDriver,
    subscriptions: { 'graphql-ws': true },
    ...options,
  });
  // Global, so that its hooks can come before AuthModule's.
  const { module, clock } = appOf(
    { imports: [{ ...graphql, global: true }], providers: resolvers },
    env,
  );
  const app = await startApp(module, 'express');
  const url = `${app.url}/graphql`;
  const ask = async (query: string, headers = {}) =>
    outcomeOf((await call(url, { json: { query }, headers })).body);
  return { ...app, clock, ask, socketUrl: url.replace('http', 'ws') };
}

/** The error's code, or else the one value that was asked for. */
function outcomeOf({ data, errors }: any): unknown {
  return errors?.[0].extensions.code ?? Object.values(data.book ?? data)[0];
}

function connect(url: string, connectionParams?: Record<string, string>, headers = {}) {
  class WithHeaders extends WebSocket {
    constructor(address: string, protocol: string) {
      super(address, protocol, { headers });
    }
  }
  const client = createClient({
    url,
    connectionParams,
    webSocketImpl: WithHeaders,
    retryAttempts: 0,
  });
  return {
    subscribe: (query: string) => client.iterate({ query }),
    ask: async (query: string) => outcomeOf((await client.iterate({ query }).next()).value),
    [Symbol.asyncDispose]: async () => client.dispose(),
  };
}

const [NO_TOKEN, NO_ROLE] = ['UNAUTHENTICATED', 'FORBIDDEN'];

describe.each([
  ['code first', codeFirst],
  ['schema first', schemaFirst],
])('GraphQL, %s', (_style, schema) => {
  it.each([
    [[], ['nobody', NO_TOKEN, 'gus', 'ada']],
    [['guards'], [NO_ROLE, NO_TOKEN, NO_ROLE, NO_ROLE]],
  ] as const)(
    'holds every rule with the field enhancers %j',
    async (enhancers, undeclaredField) => {
      await using app = await start({ ...schema, fieldResolverEnhancers: [...enhancers] });
      const answers = (query: string) =>
        Promise.all([{}, forged, guest, admin].map((headers) => app.ask(query, headers)));
      expect(await answers('{ book { title } }')).toEqual(['Emma', NO_TOKEN, 'Emma', 'Emma']);
      expect(await answers('mutation { clear }')).toEqual([NO_TOKEN, NO_TOKEN, NO_ROLE, 'ada']);
      expect(await answers('{ forgotten }')).toEqual([NO_ROLE, NO_ROLE, NO_ROLE, NO_ROLE]);
      expect(await answers('{ book { cost } }')).toEqual([NO_TOKEN, NO_TOKEN, NO_ROLE, 'ran']);
      expect(await answers('{ book { supplier } }')).toEqual([NO_TOKEN, NO_TOKEN, NO_ROLE, 'ran']);
      expect(await answers('{ book { margin } }')).toEqual([NO_TOKEN, NO_TOKEN, NO_ROLE, 'ada']);
      expect(await answers('{ book { secret } }')).toEqual([NO_ROLE, NO_TOKEN, NO_ROLE, NO_ROLE]);
      expect(await answers('{ book { reader } }')).toEqual(undeclaredField);
      expect(app.logs.some((line) => line.includes('Books.reader is closed'))).toBe(
        enhancers.length > 0,
      );
    },
  );
});

it('guards a subscription, and ends it when its token expires', async () => {
  await using app = await start(codeFirst);
  await using nobody = connect(app.socketUrl);
  await using gus = connect(app.socketUrl, undefined, guest);
  await using ada = connect(app.socketUrl, admin);
  expect(await nobody.ask('subscription { sold }')).toBe(NO_TOKEN);
  expect(await gus.ask('subscription { sold }')).toBe(NO_ROLE);
  expect(await gus.ask('{ book { cost } }')).toBe(NO_ROLE);
  expect(await ada.ask('{ book { margin } }')).toBe('ada');

  const stream = ada.subscribe('subscription { sold }');
  await expect.poll(() => sales.listenerCount('sale')).toBe(1);
  sales.emit('sale', 'Emma');
  expect((await stream.next()).value).toEqual({ data: { sold: 'Emma' } });
  await app.clock.advance(TWO_HOURS);
  sales.emit('sale', 'Persuasion');
  await expect(stream.next()).rejects.toMatchObject([
    { message: expect.stringContaining('expired'), extensions: { code: NO_TOKEN } },
  ]);
  expect(sales.listenerCount('sale')).toBe(0);
});

it.each([
  ["Nest's context", undefined],
  ['a context that holds the handshake', ({ req, extra }: any) => ({ req: req ?? extra.request })],
])('takes a cookie from its own origin only, with %s', async (_what, context) => {
  await using app = await start({ ...codeFirst, context }, { MP_JWT_TOKEN_HEADER: 'Cookie' });
  const sent = { cookie: `Bearer=${adminToken}`, authorization: 'Basic YTpi' };
  const [ours, theirs] = [app.url, 'http://127.0.0.1:1'].map((origin) => ({ ...sent, origin }));
  expect(await app.ask('mutation { clear }', ours)).toBe('ada');
  expect(await app.ask('mutation { clear }', theirs)).toBe(NO_ROLE);
  await using ourPage = connect(app.socketUrl, undefined, ours);
  await using theirPage = connect(app.socketUrl, undefined, theirs);
  expect(await ourPage.ask('mutation { clear }')).toBe('ada');
  expect(await theirPage.ask('mutation { clear }')).toBe(NO_ROLE);
});

it('reads connectionParams from a custom context that keeps them', async () => {
  const context = ({ req, extra, connectionParams }: any) => ({
    req: req ?? extra.request,
    connectionParams,
  });
  await using app = await start({ ...codeFirst, context });
  await using ada = connect(app.socketUrl, admin);
  expect(await ada.ask('mutation { clear }')).toBe('ada');
});

it('does not start without AuthModule when a factory makes the only guarded resolver', async () => {
  const imports = [GraphQLModule.forRoot({ driver: ApolloDriver, ...schemaFirst })];
  const providers = [{ provide: Suppliers, useFactory: () => new Suppliers() }];
  await expect(startApp({ module: class Bare {}, imports, providers }, 'express')).rejects.toThrow(
    'of Suppliers. Add AuthModule',
  );
});

it('keeps the rule of a resolver that a decorator has put behind a Proxy', async () => {
  const Proxied = <T extends object>(type: T) => new Proxy(type, {});
  @Proxied
  @Resolver('Book')
  @RolesAllowed('ADMIN')
  class Costs {
    @Query('book')
    @PermitAll()
    book() {
      return {};
    }

    @ResolveField('cost')
    cost() {
      return 'ran';
    }
  }
  const imports = [GraphQLModule.forRoot({ driver: ApolloDriver, ...schemaFirst })];
  await using app = await startApp(appOf({ imports, providers: [Costs] }).module, 'express');
  const json = { query: '{ book { cost } }' };
  const ask = async (headers = {}) =>
    outcomeOf((await call(`${app.url}/graphql`, { json, headers })).body);
  expect([await ask(), await ask(admin)]).toEqual([NO_TOKEN, 'ran']);
});

it('does not start with a rule on an object type', async () => {
  @ObjectType()
  class Author {
    @Field(text)
    @RolesAllowed('ADMIN')
    royalties() {
      return 'ran';
    }
  }
  await expect(start(codeFirst)).rejects.toThrow('Author is a GraphQL type');
  // Types belong to the process, which later tests share.
  Reflect.deleteMetadata('graphql:class_type', Author);
});

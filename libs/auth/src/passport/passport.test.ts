import { createPublicKey } from 'node:crypto';
import { ApolloDriver } from '@nestjs/apollo';
import {
  Controller,
  type ExecutionContext,
  Get,
  Injectable,
  type ModuleMetadata,
  Req,
  UseGuards,
} from '@nestjs/common';
import { APP_GUARD, NestFactory } from '@nestjs/core';
import { GqlExecutionContext, GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { Test } from '@nestjs/testing';
import passport from 'passport';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { lastValueFrom } from 'rxjs';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { freePort } from '../../../../test/support/environment.js';
import { call } from '../../../../test/support/http.js';
import { platforms, type RunningApp, startApp } from '../../../../test/support/nest-app.js';
import {
  type Caller,
  CurrentCaller,
  DenyAll,
  AuthGuard as OurGuard,
  OwnGuard,
  PermitAll,
  RolesAllowed,
} from '../index.js';
import { TestIssuer } from '../testing/index.js';
import { admin, appOf, forged, guest, issuer } from '../transports.fixture.js';

const stranger = new TestIssuer();
const strangers = stranger.as('sam', 'ADMIN');
const nobody = {};

@Injectable()
class Lenient extends AuthGuard('jwt') {
  handleRequest(_error: unknown, user: any) {
    return user || { name: 'nobody' };
  }
}

passport.use('key', {
  authenticate(request) {
    if (request.headers['x-key']) this.success({ name: 'robot' });
    else this.fail();
  },
});

type Request = { user: { name: string } };

@Controller()
class Routes {
  @Get('bare')
  @UseGuards(AuthGuard('jwt'))
  bare(@Req() { user }: Request) {
    return user.name;
  }

  @Get('own')
  @OwnGuard()
  @UseGuards(AuthGuard('jwt'))
  own(@Req() { user }: Request, @CurrentCaller() caller?: Caller) {
    return caller === user ? caller.name : `${user.name}, unverified`;
  }

  @Get('permit')
  @PermitAll()
  @UseGuards(AuthGuard('jwt'))
  permit() {}

  @Get('admin')
  @RolesAllowed('ADMIN')
  @UseGuards(AuthGuard('jwt'))
  admin() {}

  @Get('denied')
  @DenyAll()
  @UseGuards(AuthGuard('jwt'))
  denied() {}

  @Get('lenient')
  @UseGuards(Lenient)
  lenient() {}

  @Get('optional')
  @OwnGuard()
  @UseGuards(Lenient)
  optional() {}

  @Get('either')
  @OwnGuard()
  @UseGuards(AuthGuard(['jwt', 'key']))
  either(@Req() { user }: Request) {
    return user.name;
  }

  @Get('other')
  @UseGuards(AuthGuard('key'))
  other() {}
}

@Controller('ours')
@UseGuards(OurGuard)
class OurRoutes {
  @Get('bare')
  bare() {}

  @Get('own')
  @OwnGuard()
  own() {}

  @Get('admin')
  @RolesAllowed('ADMIN')
  admin() {}
}

@Injectable()
class AppsOwnStrategy extends PassportStrategy(Strategy) {
  constructor() {
    super({ jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: strangerKey });
  }

  validate({ upn }: { upn: string }) {
    return { name: upn };
  }
}
const strangerKey = createPublicKey({ key: stranger.jwk, format: 'jwk' }).export({
  type: 'spki',
  format: 'pem',
});

const statuses = (url: string, ...callers: Record<string, string>[]) =>
  Promise.all(callers.map(async (headers) => (await call(url, { headers })).status));

describe.each(platforms)("Passport's guard on %s", (platform) => {
  const start = (parts: ModuleMetadata = {}, env = {}) =>
    startApp(appOf({ controllers: [Routes], ...parts }, env).module, platform);
  let running: RunningApp;
  beforeAll(async () => void (running = await start({ controllers: [Routes, OurRoutes] })));
  afterAll(() => running.app.close());

  it.each([
    ['bare', [401, 401, 200, 200]],
    ['own', [401, 401, 200, 200]],
    ['permit', [401, 401, 200, 200]],
    ['admin', [401, 401, 403, 200]],
    ['denied', [403, 403, 403, 403]],
    ['lenient', [401, 401, 200, 200]],
    ['optional', [200, 200, 200, 200]],
    ['other', [403, 403, 403, 403]],
    ['ours/bare', [401, 401, 200, 200]],
    ['ours/own', [401, 401, 200, 200]],
    ['ours/admin', [401, 401, 403, 200]],
  ])('answers /%s for no token, a bad one, a guest and an admin with %j', async (path, wanted) => {
    expect(await statuses(`${running.url}/${path}`, nobody, forged, guest, admin)).toEqual(wanted);
  });

  it.each(['bare', 'own', 'permit'])('challenges on /%s', async (path) => {
    const challenge = async (token?: string) =>
      (await call(`${running.url}/${path}`, { token })).headers['www-authenticate'];
    expect(await challenge()).toBe('Bearer realm="api"');
    expect(await challenge(issuer.token({ iat: 1, exp: 2 }))).toMatch(/invalid_token.*expired/);
  });

  it('sets request.user, and lets the next strategy try', async () => {
    const text = async (path: string, headers: Record<string, string>) =>
      (await call(`${running.url}/${path}`, { headers })).text;
    for (const path of ['bare', 'own', 'either']) expect(await text(path, admin)).toBe('ada');
    expect(await text('either', { 'x-key': '1' })).toBe('robot');
  });

  it('calls only the routes closed that are', () => {
    expect(running.logs.filter((line) => line.includes(' is closed'))).toEqual([
      expect.stringMatching(/Routes.other.*add @OwnGuard/),
    ]);
  });

  it("checks a token's signature once", async () => {
    const verify = vi.spyOn(Strategy as any, 'JwtVerifier');
    onTestFinished(() => verify.mockRestore());
    expect(await statuses(`${running.url}/admin`, issuer.as('eve', 'ADMIN'))).toEqual([200]);
    expect(verify).toHaveBeenCalledOnce();
  });

  it('works as a global guard, ahead of ours', async () => {
    const providers = [{ provide: APP_GUARD, useClass: AuthGuard('jwt') }];
    await using global = await start({ providers }, { AUTH_UNDECLARED: 'own-guard' });
    expect(await statuses(`${global.url}/optional`, guest, forged)).toEqual([200, 401]);
    expect((await call(`${global.url}/optional`)).headers['www-authenticate']).toContain('Bearer');
  });

  it('keeps the user that a global guard made, on a route with a rule', async () => {
    class Enriching extends AuthGuard('jwt') {
      handleRequest(_error: unknown, user: any): any {
        return { name: `customer ${user.name}` };
      }
    }
    @Controller()
    class Orders {
      @Get()
      @RolesAllowed('ADMIN')
      list(@Req() { user }: Request, @CurrentCaller() caller: Caller) {
        return [user.name, caller.name];
      }
    }
    const providers = [{ provide: APP_GUARD, useClass: Enriching }];
    await using global = await start({ controllers: [Orders], providers });
    expect((await call(global.url, { headers: admin })).body).toEqual(['customer ada', 'ada']);
    expect(await statuses(global.url, nobody, guest)).toEqual([401, 403]);
  });

  it('answers 503 while there are no keys', async () => {
    const location = `http://127.0.0.1:${await freePort()}/keys`;
    const env = { MP_JWT_VERIFY_PUBLICKEY: '', MP_JWT_VERIFY_PUBLICKEY_LOCATION: location };
    await using keyless = await start({}, env);
    const answer = await call(`${keyless.url}/own`, { headers: admin });
    expect([answer.status, answer.headers['retry-after']]).toEqual([503, '5']);
  });

  it('keeps two apps in one process to their own keys', async () => {
    await using second = await start({}, stranger.env);
    expect(await statuses(`${running.url}/own`, admin, strangers)).toEqual([200, 401]);
    expect(await statuses(`${second.url}/own`, admin, strangers)).toEqual([401, 200]);
  });

  it("leaves an app its own 'jwt' strategy, which opens neither a closed route nor another app", async () => {
    await using own = await start({ providers: [AppsOwnStrategy] });
    await using later = await start();
    expect((await call(`${own.url}/own`, { headers: strangers })).text).toBe('sam, unverified');
    expect(await statuses(`${own.url}/own`, admin)).toEqual([401]);
    expect(await statuses(`${own.url}/bare`, admin, strangers)).toEqual([403, 403]);
    for (const { url } of [running, later]) {
      expect(await statuses(`${url}/own`, admin, strangers)).toEqual([200, 401]);
    }
  });

  it('serves an app without AuthModule by its own strategy', async () => {
    @Controller()
    class Plain {
      @Get()
      @UseGuards(AuthGuard('jwt'))
      get() {}
    }
    const module = { module: class App {}, controllers: [Plain], providers: [AppsOwnStrategy] };
    await using plain = await startApp(module, platform);
    expect(await statuses(plain.url, admin, strangers)).toEqual([401, 200]);
  });
});

it.each([
  ['deny', 401],
  ['own-guard', 200],
])('with auth.undeclared=%s, an overridden guard gives %i for no token', async (mode, status) => {
  const { module } = appOf({ controllers: [Routes] }, { AUTH_UNDECLARED: mode });
  const testing = await Test.createTestingModule({ imports: [module] })
    .overrideGuard(AuthGuard('jwt'))
    .useValue({
      canActivate: (context: ExecutionContext) => (context.getArgByIndex(0).user = { name: 'x' }),
    })
    .compile();
  const app = testing.createNestApplication({ logger: false });
  onTestFinished(() => app.close());
  await app.listen(0, '127.0.0.1');
  expect(await statuses(`${await app.getUrl()}/bare`, nobody)).toEqual([status]);
  expect(await statuses(`${await app.getUrl()}/admin`, nobody)).toEqual([401]);
});

it("does not let Passport's guard stand in for the role of an overridden method", async () => {
  class Base {
    @Get()
    @RolesAllowed('ADMIN')
    list() {}
  }
  @Controller()
  class Heir extends Base {
    @Get()
    @UseGuards(AuthGuard('jwt'))
    list() {}
  }
  await expect(startApp(appOf({ controllers: [Heir] }).module)).rejects.toThrow('Heir.list overr');
});

it("guards a GraphQL query with the subclass that Nest's manual gives", async () => {
  class GqlGuard extends AuthGuard('jwt') {
    getRequest(context: ExecutionContext) {
      return GqlExecutionContext.create(context).getContext().req;
    }
  }
  @Resolver()
  class Me {
    @Query(() => String)
    @UseGuards(GqlGuard)
    me(@CurrentCaller() caller: Caller) {
      return caller.name;
    }
  }
  const imports = [GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true })];
  await using running = await startApp(appOf({ imports, providers: [Me] }).module, 'express');
  const ask = async (headers: Record<string, string>) =>
    (await call(`${running.url}/graphql`, { json: { query: '{ me }' }, headers })).body;
  expect(await ask(admin)).toEqual({ data: { me: 'ada' } });
  expect((await ask(nobody)).errors[0].extensions.code).toBe('UNAUTHENTICATED');
});

it('never takes the payload of a message for a request, and says so at start-up', async () => {
  @Controller()
  class Orders {
    @MessagePattern('own')
    @OwnGuard()
    @UseGuards(AuthGuard('jwt'))
    own() {
      return 'ran';
    }
  }
  passport.unuse('jwt');
  const address = { host: '127.0.0.1', port: await freePort() };
  const tcp = { transport: Transport.TCP, options: address } as const;
  const { module, options, logs } = appOf({ controllers: [Orders] });
  const service = await NestFactory.createMicroservice(module, { ...tcp, ...options });
  await service.listen();
  const client = ClientProxyFactory.create(tcp);
  onTestFinished(() => Promise.all([client.close(), service.close()]).then(() => {}));
  const sent = lastValueFrom(client.send('own', { headers: admin, app: {}, server: {} }));
  await expect(sent).rejects.toMatchObject({ status: 'error' });
  expect(logs).toContainEqual(expect.stringContaining("Orders.own has AuthGuard('jwt')"));
});

import {
  type CanActivate,
  Controller,
  type ExecutionContext,
  Get,
  Injectable,
  type MiddlewareConsumer,
  Module,
  type ModuleMetadata,
  Scope,
  UseGuards,
} from '@nestjs/common';
import { LazyModuleLoader } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { describe, expect, it } from 'vitest';
import { call } from '../../../../test/support/http.js';
import { platforms, startApp } from '../../../../test/support/nest-app.js';
import {
  type Caller,
  CurrentCaller,
  DenyAll,
  OwnGuard,
  PermitAll,
  RolesAllowed,
} from '../index.js';
import { AuthModule } from '../auth.module.js';
import { admin, appOf } from '../transports.fixture.js';

const start = (parts: ModuleMetadata, env = {}) => startApp(appOf(parts, env).module);

@Injectable()
class Payroll {
  @RolesAllowed('ADMIN')
  pay() {}
}

@Injectable()
@DenyAll()
class Vault {}

@WebSocketGateway()
class Lobby {
  @RolesAllowed('ADMIN')
  handleConnection() {}

  @SubscribeMessage('hello')
  @PermitAll()
  hello() {}
}

@Controller('reports')
@PermitAll()
class Reports {
  @Get()
  @RolesAllowed('ADMIN')
  list() {}
}

@Controller('copies')
class CopiedReports extends Reports {
  @Get()
  override list() {}
}

@Module({})
class Gated {
  configure(consumer: MiddlewareConsumer) {
    @RolesAllowed('ADMIN')
    class Gate {
      use() {}
    }
    consumer.apply(Gate).forRoutes('reports');
  }
}

const perRequest = { scope: Scope.REQUEST, useFactory: () => new Payroll() };

describe('a rule that cannot hold', () => {
  it.each<[ModuleMetadata, string]>([
    [{ providers: [Payroll] }, 'Payroll.pay has a rule, but no guard runs'],
    [
      { providers: [{ provide: 'made', useFactory: () => new Payroll() }] },
      'Payroll.pay has a rule',
    ],
    [{ providers: [{ provide: 'given', useValue: new Payroll() }] }, 'Payroll.pay has a rule'],
    [{ providers: [{ provide: Payroll, ...perRequest }] }, 'Payroll.pay has a rule'],
    [{ imports: [Gated] }, 'Gate has a rule, but no handler'],
    [{ providers: [Vault] }, 'Vault has a rule, but no handler'],
    [{ providers: [Lobby] }, 'Lobby.handleConnection has a rule'],
    [{ controllers: [CopiedReports] }, 'CopiedReports.list overrides a method that has a rule'],
  ])('stops start-up (%#)', async (parts, message) => {
    await expect(start(parts)).rejects.toThrow(message);
  });

  it.each([Payroll, { provide: 'made', useFactory: async () => new Payroll() }])(
    'stops a lazy load, and no later one (%#)',
    async (provider) => {
      @Module({ providers: [provider] })
      class Late {}
      @Module({})
      class Harmless {}
      await using running = await start({});
      const loader = running.app.get(LazyModuleLoader);
      await expect(loader.load(() => Late)).rejects.toThrow('Payroll.pay has a rule');
      await expect(loader.load(() => Late)).rejects.toThrow('Payroll.pay has a rule');
      expect((await loader.load(() => Harmless)).get(Harmless)).toBeInstanceOf(Harmless);
    },
  );

  it('stops a lazy load of AuthModule itself', async () => {
    const { module } = appOf({});
    const imports = module.imports!.filter((each) => each !== AuthModule);
    await using running = await startApp({ ...module, imports });
    const load = running.app.get(LazyModuleLoader).load(() => AuthModule);
    await expect(load).rejects.toThrow('guards nothing when it is loaded lazily');
  });

  it('fails a request-scoped factory whose class start-up cannot know', async () => {
    const harmless = { provide: 'text', scope: Scope.REQUEST, useFactory: () => 'made' };
    await using running = await start({ providers: [{ provide: 'pay', ...perRequest }, harmless] });
    await expect(running.app.resolve('pay')).rejects.toThrow('Payroll.pay has a rule');
    expect(await running.app.resolve('text')).toBe('made');
  });

  it('is refused on a property, a getter or a static method', () => {
    class Staff {}
    const rule = RolesAllowed('ADMIN') as (...args: unknown[]) => void;
    expect(() => rule(Staff.prototype, 'pay')).toThrow('Staff.pay, which is not');
    expect(() => rule(Staff.prototype, 'pay', { get() {} })).toThrow('Staff.pay, which is not');
    expect(() => rule(Staff, 'pay', { value() {} })).toThrow('Staff.pay, which is not');
  });

  it('stops an app that lacks AuthModule, but not the unit test of a controller', async () => {
    const bare = { module: class Bare {}, controllers: [Reports] };
    await expect(startApp(bare)).rejects.toThrow(/of Reports\. Add AuthModule/);
    const unit = await Test.createTestingModule({ controllers: [Reports] }).compile();
    expect(unit.get(Reports)).toBeInstanceOf(Reports);
  });
});

it('keeps the rule of a method that a decorator or the constructor replaces', async () => {
  const Careless = (_target: object, _name: string, descriptor: PropertyDescriptor) => {
    const inner = descriptor.value;
    descriptor.value = () => inner();
  };

  @Controller()
  @PermitAll()
  class Replaced {
    constructor() {
      this.bound = this.bound.bind(this);
      Object.assign(this, { swapped: [() => 'ran'][0] });
    }

    @Get('wrapped')
    @Careless
    @RolesAllowed('ADMIN')
    wrapped() {}

    @Get('bound')
    @RolesAllowed('ADMIN')
    bound() {}

    @Get('swapped')
    @RolesAllowed('ADMIN')
    swapped() {}
  }
  await using app = await start({ controllers: [Replaced] });
  const statuses = (headers = {}) =>
    Promise.all(
      ['wrapped', 'bound', 'swapped'].map(
        async (path) => (await call(`${app.url}/${path}`, { headers })).status,
      ),
    );
  expect(await statuses()).toEqual([401, 401, 403]);
  expect(await statuses(admin)).toEqual([200, 200, 403]);
});

describe.each(platforms)('an app with its own login, on %s', (platform) => {
  class Login implements CanActivate {
    canActivate(context: ExecutionContext) {
      const request = context.switchToHttp().getRequest();
      request.user = { name: 'local', roles: ['ADMIN'] };
      return request.headers.authorization === 'Bearer local';
    }
  }

  @Controller()
  class Mixed {
    @Get('own')
    @OwnGuard()
    @UseGuards(Login)
    own(@CurrentCaller() caller?: Caller) {
      return caller?.name ?? 'nobody';
    }

    @Get('undeclared')
    @UseGuards(Login)
    undeclared() {
      return 'ran';
    }

    @Get('moved')
    @RolesAllowed('ADMIN')
    moved() {}

    @Get('unguarded')
    @OwnGuard()
    unguarded() {}
  }

  it.each([
    [{}, 403],
    [{ AUTH_UNDECLARED: 'own-guard' }, 200],
  ])('keeps its guard where it says so (%j)', async (env, undeclared) => {
    await using app = await startApp(appOf({ controllers: [Mixed] }, env).module, platform);
    const get = (path: string, token?: string) => call(`${app.url}/${path}`, { token });
    expect(await get('own', 'local')).toMatchObject({ status: 200, text: 'nobody' });
    expect((await get('own')).status).toBe(403);
    expect((await get('undeclared', 'local')).status).toBe(undeclared);
    expect((await get('undeclared')).status).toBe(403);
    expect((await get('moved', 'local')).status).toBe(401);
    expect(app.logs.filter((line) => line.includes('is left to'))).toEqual([
      "warn: Mixed.unguarded is left to the app's own guard, but none runs for it.",
    ]);
  });
});

it.each(['MP_JWT_DECRYPT_KEY_LOCATION', 'mp.jwt.decrypt.key.algorithm'])(
  'does not start with %s, unless it is empty',
  async (key) => {
    await expect(start({}, { [key]: 'x' })).rejects.toThrow(`not supported. Remove ${key}`);
    await using app = await start({}, { [key]: '' });
    expect(app.url).toContain('127.0.0.1');
  },
);

import {
  Controller,
  type INestApplication,
  type MiddlewareConsumer,
  Module,
  Scope,
  type Type,
} from '@nestjs/common';
import { LazyModuleLoader, NestFactory } from '@nestjs/core';
import {
  ClientProxyFactory,
  EventPattern,
  MessagePattern,
  Payload,
  ServerRMQ,
  Transport,
} from '@nestjs/microservices';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { connect } from 'amqplib';
import { lastValueFrom } from 'rxjs';
import { beforeEach, describe, expect, it } from 'vitest';
import { freePort, lacksServer } from '../../../../test/support/environment.js';
import {
  type Caller,
  CurrentCaller,
  DenyAll,
  OwnGuard,
  PermitAll,
  RolesAllowed,
} from '../index.js';
import { admin, appOf, forged, guest } from '../transports.fixture.js';

let events: string[] = [];
beforeEach(() => void (events = []));

@Controller()
class Orders {
  constructor() {
    this.rebound = this.rebound.bind(this);
  }

  @MessagePattern('admin')
  @RolesAllowed('ADMIN')
  admin(@CurrentCaller() caller: Caller) {
    return caller.name;
  }

  @RolesAllowed('ADMIN')
  @MessagePattern('rebound')
  rebound() {
    return 'ran';
  }

  @MessagePattern('open')
  @PermitAll()
  open(@CurrentCaller() caller?: Caller) {
    return caller?.name ?? 'nobody';
  }

  @MessagePattern('denied')
  @DenyAll()
  denied() {}

  @MessagePattern('own')
  @OwnGuard()
  own(@CurrentCaller() caller?: Caller) {
    return caller?.name ?? 'nobody';
  }
}

@Controller()
class Shipments {
  @EventPattern('shipped')
  @RolesAllowed('ADMIN')
  shipped(@Payload() id: string, @CurrentCaller() caller: Caller) {
    events.push(`${id} by ${caller.name}`);
  }
}

@RolesAllowed('ADMIN')
class Ledger {
  @MessagePattern('inherited')
  inherited() {
    return 'ran';
  }
}

@Controller({ scope: Scope.REQUEST })
class ScopedLedger extends Ledger {}

function forgetful() {
  @Controller()
  class Forgetful {
    @MessagePattern('undeclared')
    undeclared() {
      return 'ran';
    }
  }
  return Forgetful;
}

const tcp = (port: number) =>
  ({ transport: Transport.TCP, options: { host: '127.0.0.1', port } }) as const;

function clientOf(port: number) {
  const client = ClientProxyFactory.create(tcp(port));
  let metadata: Record<string, string> | undefined;
  client.setOnDispatchHook((packet) => void (packet.metadata = metadata));
  // What a caller might hope is believed.
  const payload = { user: { name: 'root', roles: ['ADMIN'] }, headers: admin, ...admin };
  return {
    send(pattern: string, given?: Record<string, string>) {
      metadata = given;
      return lastValueFrom(client.send(pattern, payload)).catch(
        (error) => error.statusCode ?? error,
      );
    },
    emit(pattern: string, data: string, given?: Record<string, string>) {
      metadata = given;
      return lastValueFrom(client.emit(pattern, data));
    },
    [Symbol.dispose]: () => client.close(),
  };
}

type App = ReturnType<typeof appOf>;

function hybrid(assemble: (app: INestApplication, port: number) => unknown) {
  return async ({ module, options }: App, port: number) => {
    const app = await NestFactory.create(module, new FastifyAdapter(), options);
    await assemble(app, port);
    await app.startAllMicroservices();
    return { [Symbol.asyncDispose]: () => app.close() };
  };
}

const assemblies = {
  'connected, and never initialised': hybrid((app, port) => app.connectMicroservice(tcp(port))),
  'connected before init': hybrid((app, port) => app.connectMicroservice(tcp(port)) && app.init()),
  'connected after init': hybrid(async (app, port) => {
    await app.init();
    app.connectMicroservice(tcp(port));
  }),
  'connected with inheritAppConfig': hybrid((app, port) => {
    app.connectMicroservice(tcp(port), { inheritAppConfig: true });
    return app.init();
  }),
  'connected with deferInitialization': hybrid((app, port) => {
    app.connectMicroservice(tcp(port), { deferInitialization: true });
    return app.init();
  }),
  async alone({ module, options }: App, port: number) {
    const app = await NestFactory.createMicroservice(module, { ...tcp(port), ...options });
    await app.listen();
    return { [Symbol.asyncDispose]: () => app.close() };
  },
};

it.each(Object.entries(assemblies))(
  'holds every rule on a microservice %s',
  async (_how, start) => {
    const port = await freePort();
    const app = appOf({ controllers: [Orders, Shipments, ScopedLedger, forgetful()] });
    await using _running = await start(app, port);
    using client = clientOf(port);
    const answers = async (pattern: string) => [
      await client.send(pattern),
      await client.send(pattern, forged),
      await client.send(pattern, guest),
      await client.send(pattern, { Authorization: admin.authorization }),
    ];
    expect(await answers('admin')).toEqual([401, 401, 403, 'ada']);
    expect(await answers('rebound')).toEqual([401, 401, 403, 'ran']);
    expect(await answers('inherited')).toEqual([401, 401, 403, 'ran']);
    expect(await answers('open')).toEqual(['nobody', 401, 'gus', 'ada']);
    expect(await answers('own')).toEqual(['nobody', 'nobody', 'nobody', 'nobody']);
    expect(await answers('denied')).toEqual([403, 403, 403, 403]);
    expect(await answers('undeclared')).toEqual([403, 403, 403, 403]);

    await client.emit('shipped', 'first');
    await client.emit('shipped', 'second', guest);
    await client.emit('shipped', 'third', admin);
    await expect.poll(() => events).toEqual(['third by ada']);
    expect(app.logs).toContain('Refused a message for Shipments.shipped with 403.');
  },
);

it('holds the rules of a module that was loaded lazily', async () => {
  @Module({ controllers: [Orders, forgetful()] })
  class Late {}
  const port = await freePort();
  await using _running = await hybrid(async (app) => {
    await app.init();
    await app.get(LazyModuleLoader).load(() => Late);
    app.connectMicroservice(tcp(port));
  })(appOf({}), port);
  using client = clientOf(port);
  expect(await client.send('admin')).toBe(401);
  expect(await client.send('admin', admin)).toBe('ada');
  expect(await client.send('undeclared', admin)).toBe(403);
});

it('leaves undeclared handlers to the app when the setting says so', async () => {
  const port = await freePort();
  const app = appOf({ controllers: [Orders, forgetful()] }, { AUTH_UNDECLARED: 'own-guard' });
  await using _running = await assemblies['connected before init'](app, port);
  using client = clientOf(port);
  expect([await client.send('undeclared'), await client.send('admin')]).toEqual(['ran', 401]);
});

describe('a hybrid app that fails the start-up check', () => {
  const neverInitialised = assemblies['connected, and never initialised'];

  it('cannot connect a microservice without AuthModule', async () => {
    const module = { module: class Bare {} as Type, controllers: [Orders] };
    await expect(neverInitialised({ ...appOf({}), module }, await freePort())).rejects.toThrow(
      'of Orders. Add AuthModule',
    );
  });

  it('cannot connect one with a rule that would not hold', async () => {
    @Controller()
    @PermitAll()
    class Overriding extends Orders {
      @MessagePattern('admin')
      override admin() {
        return 'ran';
      }
    }
    const app = appOf({ controllers: [Overriding] });
    await expect(neverInitialised(app, await freePort())).rejects.toThrow(
      'Overriding.admin overrides',
    );
  });

  it('refuses every message once init has found a fault in its middleware', async () => {
    class Gate {
      @DenyAll()
      use() {}
    }
    @Module({})
    class Gated {
      configure(consumer: MiddlewareConsumer) {
        consumer.apply(Gate).forRoutes('orders');
      }
    }
    const port = await freePort();
    await using _running = await hybrid(async (app) => {
      app.connectMicroservice(tcp(port));
      await expect(app.init()).rejects.toThrow('Gate.use has a rule');
    })(appOf({ imports: [Gated], controllers: [Orders] }), port);
    using client = clientOf(port);
    expect(await client.send('open')).toMatchObject({ message: 'Forbidden resource' });
  });
});

describe.skipIf(await lacksServer('RabbitMQ', 5672))('on RabbitMQ', () => {
  it("takes the token from a message's headers", async () => {
    const connection = await connect('amqp://127.0.0.1');
    await using _connection = { [Symbol.asyncDispose]: () => connection.close() };
    const channel = await connection.createChannel();
    const { queue } = await channel.assertQueue('', { exclusive: true });

    // Nest's own server, on a plain channel in place of amqp-connection-manager's.
    class OnChannel extends ServerRMQ {
      override async listen(ready: () => void) {
        await channel.consume(queue, (sent) => void this.handleMessage(sent!, channel), {
          noAck: true,
        });
        ready();
      }
    }
    await using _running = await hybrid((app) =>
      app.connectMicroservice({ strategy: new OnChannel({ queue }) }),
    )(appOf({ controllers: [Shipments] }), 0);

    for (const [data, headers] of Object.entries({ first: {}, second: guest, third: admin })) {
      const body = Buffer.from(JSON.stringify({ pattern: 'shipped', data }));
      channel.sendToQueue(queue, body, { headers });
    }
    await expect.poll(() => events).toEqual(['third by ada']);
  });
});

// Apps that bring their own hooks, guards and transports to a service.
import {
  Controller,
  type ExecutionContext,
  Module,
  Post,
  UnauthorizedException,
} from '@nestjs/common';
import { APP_GUARD, HttpAdapterHost } from '@nestjs/core';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import { PermitAll, RolesAllowed } from 'bookend/auth';
import { TestIssuer } from 'bookend/auth/testing';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { lastValueFrom } from 'rxjs';
import { expect, it } from 'vitest';
import { freePort } from '../../../test/support/environment.js';
import { call } from '../../../test/support/http.js';
import { testService } from './test-service.fixture.js';

@Controller()
class Notes {
  @Post('notes')
  @RolesAllowed('ADMIN')
  save() {}

  @Post('own-login')
  @PermitAll()
  refuse() {
    throw new UnauthorizedException();
  }

  @MessagePattern('erase')
  @RolesAllowed('ADMIN')
  erase() {}
}

const issuer = new TestIssuer();
const supplyToken = ({ headers }: FastifyRequest) =>
  (headers.authorization = headers['x-token'] as string);

@Module({ controllers: [Notes] })
class Plain {}

@Module({ controllers: [Notes] })
class WithHook {
  constructor({ httpAdapter }: HttpAdapterHost) {
    httpAdapter.getInstance<FastifyInstance>().addHook('preHandler', async (request) => {
      supplyToken(request);
    });
  }
}

const canActivate = (context: ExecutionContext) => Boolean(supplyToken(context.getArgByIndex(0)));
@Module({ controllers: [Notes], providers: [{ provide: APP_GUARD, useValue: { canActivate } }] })
class WithGuard {}

it.each([WithHook, WithGuard])('lets $name supply the token of a write', async (module) => {
  await using service = await testService(module, issuer.env);
  const statusAs = async (role: string) => {
    const headers = { 'x-token': issuer.as('ada', role).authorization };
    return (await call(`${service.url}/notes`, { json: {}, headers })).status;
  };
  expect([await statusAs('ADMIN'), await statusAs('USER')]).toEqual([201, 403]);
});

it('gives every 401 a challenge, and a message its own kind of refusal', async () => {
  await using service = await testService(Plain, issuer.env);
  expect(await call(`${service.url}/own-login`, { json: {} })).toMatchObject({
    status: 401,
    headers: { 'www-authenticate': 'Bearer realm="api"' },
  });

  const options = { host: '127.0.0.1', port: await freePort() };
  const transport = { transport: Transport.TCP, options } as const;
  await service.app.connectMicroservice(transport, { inheritAppConfig: true }).listen();
  const client = ClientProxyFactory.create(transport);
  const refusal = await lastValueFrom(client.send('erase', {})).catch((error: unknown) => error);
  await client.close();
  expect(refusal).toMatchObject({ statusCode: 401 });
});

import { Injectable, Module, type OnApplicationBootstrap } from '@nestjs/common';
import { ManagementListener } from 'bookend/platform';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { expect, it } from 'vitest';
import { call } from '../../../../test/support/http.js';
import { testService } from '../test-service.fixture.js';

@Injectable()
class Operations implements OnApplicationBootstrap {
  constructor(readonly listener: ManagementListener) {}

  onApplicationBootstrap() {
    const { adapter } = this.listener;
    adapter?.post('/echo', (request: FastifyRequest, reply: FastifyReply) =>
      reply.send(request.body),
    );
    adapter?.get('/broken', () => Promise.reject(new Error('a secret')));
  }
}

@Module({ providers: [Operations] })
class OperationsModule {}

it('provides a ManagementListener without an adapter while there is one port', async () => {
  await using service = await testService(OperationsModule);
  expect(service.app.get(Operations).listener).toEqual({ adapter: undefined });
});

it("serves the routes that a service adds to the management port's adapter", async () => {
  await using service = await testService(OperationsModule, { MANAGEMENT_PORT: '0' });
  const server = service.management!.getInstance();
  const url = await server.listen({ host: '127.0.0.1', port: 0 });
  await using _closing = { [Symbol.asyncDispose]: () => server.close() };
  expect((await call(`${url}/echo`, { json: { a: 1 } })).body).toEqual({ a: 1 });
  expect((await call(`${url}/echo`)).body).toMatchObject({ status: 405 });
  expect((await call(`${url}/broken`)).body.detail).toContain('An unexpected error');
  expect((await call(`${url}/metrics`)).text).toContain('route="/echo"');
  expect((await call(`${service.url}/echo`, { json: {} })).status).toBe(404);
});

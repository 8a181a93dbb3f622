import type { AddressInfo } from 'node:net';
import type { Type } from '@nestjs/common';
import { loadConfig } from 'bookend/config';
import { request } from 'undici';
import { createService } from './create-service.js';
import { ServiceModule } from './service.module.js';

/** A service in this process, on a free port. Hold it with `await using`. */
export async function testService(module: Type, env: Record<string, string> = {}) {
  const definition = { name: 'test', description: 'A test.', module };
  const config = loadConfig({ env: { LOG_LEVEL: 'silent', ...env }, argv: [] });
  const service = await createService(definition, ServiceModule.for(definition, config), config);
  await service.app.listen(0, '127.0.0.1');
  const server = service.app.getHttpServer();
  const { port } = server.address() as AddressInfo;
  const url = `http://127.0.0.1:${port}`;

  /** Unlike fetch, this sends whatever Host and Origin it is given. */
  async function send(path: string, headers: Record<string, string> = {}, method = 'GET') {
    const reply = await request(new URL(path, url), { method, headers });
    return { status: reply.statusCode, headers: reply.headers, text: await reply.body.text() };
  }
  async function close() {
    server.closeAllConnections();
    await service.app.close();
  }
  return { ...service, server, port, url, send, [Symbol.asyncDispose]: close };
}

export type TestService = Awaited<ReturnType<typeof testService>>;

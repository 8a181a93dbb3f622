import { once } from 'node:events';
import { createServer as createHttpServer, type RequestListener } from 'node:http';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { BSON } from 'mongodb';
import { vi } from 'vitest';
import { freePort, temporaryFolder } from './environment.js';
import { launch, waitUntilUp } from './processes.js';

export interface ProbedServer extends AsyncDisposable {
  port: number;
}

async function listen(server: Server, port = 0): Promise<ProbedServer> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => socket.destroy())));
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    async [Symbol.asyncDispose]() {
      for (const socket of sockets) socket.destroy();
      await new Promise((closed) => server.close(closed));
    },
  };
}

export function httpServer(listener: RequestListener): Promise<ProbedServer> {
  return listen(createHttpServer(listener));
}

/** Like a stopped process, it neither answers nor closes its end when the client does. */
export function frozenServer(port = 0): Promise<ProbedServer> {
  return listen(
    createServer({ allowHalfOpen: true }, (socket) => socket.resume()),
    port,
  );
}

/** Answers as Elasticsearch's cluster health API does. */
export function elasticsearchStandIn(status = 'green'): Promise<ProbedServer> {
  return httpServer((request, response) => {
    if (request.url !== '/_cluster/health') response.writeHead(404).end();
    else response.end(JSON.stringify({ cluster_name: 'books', status, number_of_nodes: 2 }));
  });
}

/** Speaks enough of MongoDB's wire protocol for the real driver's handshake and ping. */
export function mongodbStandIn(): Promise<ProbedServer> {
  const [OP_REPLY, OP_QUERY, OP_MSG] = [1, 2004, 2013];
  const answer = BSON.serialize({
    ok: 1,
    ismaster: true,
    isWritablePrimary: true,
    minWireVersion: 0,
    maxWireVersion: 21,
  });
  const replyTo = (request: Buffer) => {
    const legacy = request.readInt32LE(12) === OP_QUERY;
    const header = Buffer.alloc(legacy ? 36 : 21);
    header.writeInt32LE(header.length + answer.length, 0);
    header.writeInt32LE(request.readInt32LE(4), 8);
    header.writeInt32LE(legacy ? OP_REPLY : OP_MSG, 12);
    if (legacy) header.writeInt32LE(1, 32);
    return Buffer.concat([header, answer]);
  };
  return listen(
    createServer((socket) => socket.on('data', (request) => socket.write(replyTo(request)))),
  );
}

export async function startEtcd(): Promise<ProbedServer> {
  const folder = temporaryFolder();
  const port = await freePort();
  const [client, peer] = [port, await freePort()].map((each) => `http://127.0.0.1:${each}`);
  const etcd = launch('etcd', [
    `--data-dir=${folder.path}`,
    `--listen-client-urls=${client}`,
    `--advertise-client-urls=${client}`,
    `--listen-peer-urls=${peer}`,
    `--initial-advertise-peer-urls=${peer}`,
    `--initial-cluster=default=${peer}`,
  ]);
  void etcd.exited.finally(folder.remove);
  await waitUntilUp(etcd, `${client}/health`);
  return { port, [Symbol.asyncDispose]: etcd[Symbol.asyncDispose] };
}

/** librdkafka's mock cluster of three brokers, which lasts while kcat waits for input. */
export async function startKafka(): Promise<ProbedServer> {
  const args = ['-P', '-b', '127.0.0.1:1', '-t', 't', '-X', 'test.mock.num.brokers=3'];
  const kcat = launch('kcat', args, { stdio: 'pipe' });
  const [, port] = await vi.waitUntil(
    () => /replaced with 127\.0\.0\.1:(\d+),/.exec(kcat.output()),
    20_000,
  );
  return { port: Number(port), [Symbol.asyncDispose]: kcat[Symbol.asyncDispose] };
}

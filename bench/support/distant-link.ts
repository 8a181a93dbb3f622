import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

export interface DistantLink extends AsyncDisposable {
  /** The database's URL, by way of the link. */
  readonly url: string;
  /** How often, so far, a client has spoken after the server. */
  roundTrips(): number;
}

/** A proxy that puts a PostgreSQL server `milliseconds` away, there and back. */
export async function startDistantLink(
  databaseUrl: string,
  milliseconds: number,
): Promise<DistantLink> {
  const target = new URL(databaseUrl);
  const sockets = new Set<Socket>();
  let roundTrips = 0;

  const relay = (from: Socket, to: Socket): void => {
    sockets.add(from);
    from.on('data', (chunk) => setTimeout(() => to.write(chunk), milliseconds / 2));
    from.on('error', () => to.destroy());
    from.on('close', () => {
      sockets.delete(from);
      setTimeout(() => to.destroy(), milliseconds / 2);
    });
  };
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({
      host: target.hostname,
      port: Number(target.port || 5432),
      noDelay: true,
    });
    let isAnswered = true;
    upstream.on('data', () => (isAnswered = true));
    client.on('data', () => {
      if (isAnswered) roundTrips++;
      isAnswered = false;
    });
    relay(client, upstream);
    relay(upstream, client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const url = new URL(databaseUrl);
  url.host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    url: url.href,
    roundTrips: () => roundTrips,
    async [Symbol.asyncDispose]() {
      for (const socket of sockets) socket.destroy();
      await new Promise((closed) => server.close(closed));
    },
  };
}

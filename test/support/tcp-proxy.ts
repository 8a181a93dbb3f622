import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

type Mode = 'pass' | 'refuse' | 'black-hole';

export interface TcpProxy extends AsyncDisposable {
  port: number;
  /** Relays new connections to the server. Those already black-holed stay so. */
  pass: () => void;
  /** A crashed server: drops every connection, and resets each new one as it arrives. */
  refuse: () => void;
  /** A hung server: connections, old and new, stay open and get no answer. */
  blackHole: () => void;
  /** Connections that clients hold open now. */
  open: () => number;
  /** Connections since the start. */
  accepted: () => number;
  close: () => Promise<void>;
}

/** Stands between a client and a loopback server, to fail it without stopping it. Starts passing. */
export async function startProxy(serverPort: number): Promise<TcpProxy> {
  const upstreams = new Map<Socket, Socket | undefined>();
  let mode: Mode = 'pass';
  let accepted = 0;

  const relay = (client: Socket) => {
    const upstream = connect({ port: serverPort, host: '127.0.0.1', noDelay: true });
    upstream.on('error', () => client.destroy());
    client.on('close', () => upstream.destroy());
    client.pipe(upstream).pipe(client);
    upstreams.set(client, upstream);
  };
  // Reading on is what lets the proxy see a client hang up.
  const swallow = (client: Socket) => {
    const upstream = upstreams.get(client);
    upstream?.unpipe(client).destroy();
    client.unpipe().resume();
  };
  const server = createServer({ noDelay: true }, (client) => {
    accepted++;
    upstreams.set(client, undefined);
    client.on('error', () => client.destroy()).on('close', () => upstreams.delete(client));
    if (mode === 'pass') relay(client);
    else if (mode === 'refuse') client.resetAndDestroy();
    else swallow(client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const refuse = () => {
    mode = 'refuse';
    for (const client of upstreams.keys()) client.destroy();
  };
  const close = async () => {
    refuse();
    await new Promise((closed) => server.close(closed));
  };
  return {
    port: (server.address() as AddressInfo).port,
    pass: () => void (mode = 'pass'),
    refuse,
    blackHole() {
      mode = 'black-hole';
      for (const client of upstreams.keys()) swallow(client);
    },
    open: () => upstreams.size,
    accepted: () => accepted,
    close,
    [Symbol.asyncDispose]: close,
  };
}

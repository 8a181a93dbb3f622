import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { Transform } from 'node:stream';

type Mode = 'pass' | 'refuse' | 'black-hole';

type Fault = (request: Buffer, client: Socket, upstream: Socket) => void;

export interface TcpProxy extends AsyncDisposable {
  port: number;
  /** Relays new connections to the server. Those already black-holed stay so. */
  pass: () => void;
  /** A crashed server: drops every connection, and resets each new one as it arrives. */
  refuse: () => void;
  /** A hung server: connections, old and new, stay open and get no answer. */
  blackHole: () => void;
  /** A replaced server: each connection of now looks well until its client speaks, and is then reset. */
  goStale: () => void;
  /**
   * A cut cable: the next request that has `text` arrives but for its last byte, and the server
   * never learns that its client is gone. Settles once that has happened.
   */
  cutOffWithin: (text: string) => Promise<void>;
  /** The next request that has `text` arrives, but a reset takes the place of its answer. */
  loseAnswerTo: (text: string) => Promise<void>;
  /** Connections that clients hold open now. */
  open: () => number;
  /** Connections since the start. */
  accepted: () => number;
  close: () => Promise<void>;
}

/** Stands between a client and a loopback server, to fail it without stopping it. Starts passing. */
export async function startProxy(serverPort: number): Promise<TcpProxy> {
  const upstreams = new Map<Socket, Socket | undefined>();
  const stranded = new Set<Socket>();
  let trap: { text: string; spring: Fault } | undefined;
  let mode: Mode = 'pass';
  let accepted = 0;

  const relay = (client: Socket) => {
    const upstream = connect({ port: serverPort, host: '127.0.0.1', noDelay: true });
    upstream.on('error', () => client.destroy());
    client.on('close', () => stranded.has(upstream) || upstream.destroy());
    const watch = new Transform({
      transform(request: Buffer, _encoding, next) {
        if (!trap || !request.includes(trap.text)) return next(null, request);
        const { spring } = trap;
        trap = undefined;
        watch.unpipe();
        spring(request, client, upstream);
      },
    });
    client.pipe(watch).pipe(upstream).pipe(client);
    upstreams.set(client, upstream);
  };
  // Reading on is what lets the proxy see a client hang up.
  const swallow = (client: Socket) => {
    const upstream = upstreams.get(client);
    upstream?.unpipe(client).destroy();
    client.unpipe().resume();
  };
  const onNext = (text: string, fault: Fault) =>
    new Promise<void>((sprung) => {
      trap = { text, spring: (...link) => sprung(fault(...link)) };
    });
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
    for (const upstream of stranded) upstream.destroy();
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
    goStale() {
      for (const client of upstreams.keys()) {
        swallow(client);
        client.once('data', () => client.resetAndDestroy());
      }
    },
    cutOffWithin: (text) =>
      onNext(text, (request, client, upstream) => {
        stranded.add(upstream.unpipe().resume());
        client.unpipe().resume();
        upstream.write(request.subarray(0, -1));
      }),
    loseAnswerTo: (text) =>
      onNext(text, (request, client, upstream) => {
        upstream.unpipe().resume();
        upstream.once('data', () => client.resetAndDestroy()).write(request);
      }),
    open: () => upstreams.size,
    accepted: () => accepted,
    close,
    [Symbol.asyncDispose]: close,
  };
}

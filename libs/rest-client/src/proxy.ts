import { request } from 'node:http';
import type { Socket } from 'node:net';
import type { SecureContext } from 'node:tls';
import type { Clock } from 'bookend/platform';
import { Agent, buildConnector, type Dispatcher, errors } from 'undici';
import type { ClientSettings } from './client-settings.js';

const CREDENTIALS_HEADER = 'proxy-authorization';

/** The status alone: a proxy's error page may quote the request, credentials and all. */
export class ProxyAnswer extends Error {
  constructor(readonly status: number) {
    const advice = status === 407 ? '; check proxyUser and proxyPassword' : '';
    super(`the proxy answered ${status}${advice}`);
  }
}

/**
 * Connections through an HTTP proxy. undici's own ProxyAgent puts no limit on the wait for a tunnel,
 * and reports a 407 as a mistake in the call's arguments.
 */
export class ProxiedAgent extends Agent {
  private readonly credentials: Record<string, string>;

  constructor(
    proxy: URL,
    settings: ClientSettings,
    secureContext: SecureContext | undefined,
    clock: Clock,
  ) {
    const { connectTimeout, connectionTtl, proxyUser, proxyPassword = '' } = settings;
    const login = Buffer.from(`${proxyUser}:${proxyPassword}`).toString('base64');
    const credentials: Record<string, string> = proxyUser
      ? { [CREDENTIALS_HEADER]: `Basic ${login}` }
      : {};
    const connect = proxyConnector({ proxy, credentials, connectTimeout, secureContext, clock });
    super({ connect, clientTtl: connectionTtl });
    this.credentials = credentials;
  }

  /** Many proxies refuse to tunnel to any port but 443, so plain HTTP is sent through as it is. */
  override dispatch(
    call: Dispatcher.DispatchOptions,
    handler: Dispatcher.DispatchHandler,
  ): boolean {
    const { origin, path, headers } = call as { origin: string; path: string; headers: object };
    if (Object.keys(headers).some((name) => name.toLowerCase() === CREDENTIALS_HEADER)) {
      throw new TypeError(
        'Set proxyUser and proxyPassword in place of a Proxy-Authorization header',
      );
    }
    if (origin.startsWith('https:')) return super.dispatch(call, handler);
    const forProxy = { path: origin + path, headers: { ...headers, ...this.credentials } };
    return super.dispatch({ ...call, ...forProxy }, handler);
  }
}

interface Way {
  readonly proxy: URL;
  readonly credentials: Record<string, string>;
  /** For all the steps together: to the proxy, through it, and the TLS handshake. */
  readonly connectTimeout: number;
  readonly secureContext: SecureContext | undefined;
  readonly clock: Clock;
}

function proxyConnector({
  proxy,
  credentials,
  connectTimeout,
  secureContext,
  clock,
}: Way): buildConnector.connector {
  const connector = buildConnector({ timeout: 0, secureContext });
  // An IPv6 address has brackets in a URL, and none for a socket.
  const hostname = proxy.hostname.replace(/^\[|\]$/g, '');

  async function open(server: buildConnector.Options, signal: AbortSignal): Promise<Socket> {
    const connect = (options: buildConnector.Options): Promise<Socket> =>
      new Promise((resolve, reject) => {
        // The types omit that it returns the socket, which is the only way to stop it.
        const socket = connector(options, (error, opened) =>
          error ? reject(error) : resolve(opened),
        ) as unknown as Socket;
        signal.addEventListener('abort', () => socket.destroy(signal.reason as Error));
      });
    const socket = await connect({ protocol: 'http:', hostname, port: proxy.port });
    if (server.protocol !== 'https:') return socket;
    await tunnel(socket, `${server.host}${server.port ? '' : ':443'}`, credentials);
    return connect({ ...server, httpSocket: socket });
  }

  return (server, done) => {
    const deadline = new AbortController();
    const giveUp = (): void =>
      deadline.abort(
        new errors.ConnectTimeoutError(`none through the proxy in ${connectTimeout} ms`),
      );
    const cancelTimer = connectTimeout > 0 ? clock.after(connectTimeout, giveUp) : undefined;
    open(server, deadline.signal)
      .finally(cancelTimer)
      .then(
        (socket) => done(null, socket),
        (error: Error) => done(error, null),
      );
  };
}

function tunnel(socket: Socket, host: string, credentials: Record<string, string>): Promise<void> {
  return new Promise((resolve, reject) => {
    const headers = { host, connection: 'keep-alive', ...credentials };
    request({ method: 'CONNECT', path: host, headers, createConnection: () => socket })
      // A parser's error holds the bytes that it could not read.
      .on('error', ({ message }) => reject(new Error(message)))
      .on('connect', ({ statusCode = 0 }) => {
        if (statusCode >= 200 && statusCode < 300) return resolve();
        socket.destroy();
        reject(new ProxyAnswer(statusCode));
      })
      .end();
  });
}

import { IncomingMessage } from 'node:http';
import { Injectable, type WebSocketAdapter } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { parseCookie } from 'cookie';
import { AuthSettings } from '../auth-settings.js';
import { refuseCrossOriginWrite } from '../cross-origin.js';

type Fields = Readonly<Record<string, unknown>>;

interface SocketIoClient {
  readonly request?: IncomingMessage;
  readonly handshake?: { readonly auth?: Fields; readonly query?: Fields };
}

/**
 * Nest 12's contexts have `getMetadata`, and gRPC's metadata has `getMap`. Nest 11 has only the
 * transports' own: `getMessage` for RabbitMQ and Kafka, `getHeaders` for NATS, `getPacket` for MQTT.
 */
interface MessageContext {
  getMetadata?(): unknown;
  getMap?(): unknown;
  getMessage?(): { headers?: unknown; properties?: { headers?: unknown } } | undefined;
  getHeaders?(): Iterable<[string, string[]]> | undefined;
  getPacket?(): { properties?: { userProperties?: unknown } } | undefined;
}

/** Over graphql-ws, Nest's `req` is that library's context, which has the other two members. */
interface GraphqlContext {
  readonly req?: IncomingMessage & GraphqlContext;
  readonly connectionParams?: Fields;
  readonly extra?: { readonly request?: IncomingMessage };
}

const BEARER = /^Bearer +/i;

/** Finds the token of a call, wherever its transport carries one. A payload is never read. */
@Injectable()
export class TokenReader {
  private readonly upgrades = new WeakMap<object, IncomingMessage>();

  constructor(
    private readonly settings: AuthSettings,
    application: ApplicationConfig,
  ) {
    // The app chooses its adapter after its providers are made.
    const setAdapter = application.setIoAdapter.bind(application);
    application.setIoAdapter = (adapter) => setAdapter(this.rememberingUpgrades(adapter));
  }

  /** `subject` is what `subjectOf` gives for a context of that type. */
  read(type: string, subject: object | undefined): string | undefined {
    if (subject === undefined) return undefined;
    if (type === 'http') return this.inRequest(subject as IncomingMessage);
    if (type === 'ws') return this.ofSocket(subject);
    if (type === 'graphql') return this.ofOperation(subject);
    return authorizationIn(metadataOf(subject));
  }

  /** Completes "Send one …". */
  placeFor(type: string): string {
    const { tokenHeader, tokenCookie } = this.settings;
    if (type === 'rpc') return "in the message's metadata, as authorization: Bearer <token>";
    const place =
      tokenHeader === 'Cookie'
        ? `in the cookie ${tokenCookie}`
        : 'as Authorization: Bearer <token>';
    return type === 'ws' ? `with the handshake, ${place}` : place;
  }

  private inRequest(request: IncomingMessage): string | undefined {
    const { headers } = request;
    if (this.settings.tokenHeader === 'Authorization') return bearerIn(headers.authorization);
    const token = parseCookie(headers.cookie ?? '')[this.settings.tokenCookie] || undefined;
    if (token !== undefined) refuseCrossOriginWrite(request);
    return token;
  }

  private ofSocket(client: SocketIoClient): string | undefined {
    const { handshake, request = this.upgrades.get(client) } = client;
    // Socket.IO's JSONP polling is a script tag, which names no origin to check.
    return this.inHandshake(handshake?.auth, handshake?.query?.j === undefined && request);
  }

  private ofOperation(context: GraphqlContext): string | undefined {
    const { req } = context;
    const parameters = req?.connectionParams ?? context.connectionParams;
    const request = req?.headers ? req : (req?.extra ?? context.extra)?.request;
    const isPlainHttp = request && !parameters && request.headers.upgrade === undefined;
    return isPlainHttp ? this.inRequest(request) : this.inHandshake(parameters, request);
  }

  private inHandshake(fields?: Fields, request?: IncomingMessage | false): string | undefined {
    const token = fields?.token;
    if (typeof token === 'string' && token !== '') return bearerIn(token) ?? token;
    const given = authorizationIn(fields);
    if (given !== undefined || !request) return given;
    // A handshake is a GET, but it opens a channel for writes, and any page may start one.
    return this.inRequest(Object.create(request, { method: { value: 'POST' } }) as IncomingMessage);
  }

  /** A `ws` client does not keep the request that opened it. */
  private rememberingUpgrades(adapter: WebSocketAdapter): WebSocketAdapter {
    const bind = adapter.bindClientConnect.bind(adapter);
    adapter.bindClientConnect = (server, connected) =>
      bind(server, (client: object, ...rest: unknown[]): unknown => {
        if (rest[0] instanceof IncomingMessage) this.upgrades.set(client, rest[0]);
        return connected(client, ...rest);
      });
    return adapter;
  }
}

function metadataOf(context: MessageContext): unknown {
  if (context.getMetadata) return context.getMetadata();
  if (context.getMap) return context.getMap();
  if (context.getPacket) return context.getPacket()?.properties?.userProperties;
  const message = context.getMessage?.();
  if (message) return message.properties?.headers ?? message.headers;
  const headers = [...(context.getHeaders?.() ?? [])];
  return Object.fromEntries(
    headers.map(([name, values]) => [name, values.length === 1 && values[0]]),
  );
}

function authorizationIn(fields: unknown): string | undefined {
  if (typeof fields !== 'object' || fields === null) return undefined;
  const name = Object.keys(fields).find((key) => key.toLowerCase() === 'authorization');
  return name === undefined ? undefined : bearerIn((fields as Fields)[name]);
}

/** Another scheme, such as a gateway's Basic, counts as no token. */
function bearerIn(authorization: unknown): string | undefined {
  const scheme = typeof authorization === 'string' ? BEARER.exec(authorization) : null;
  return scheme?.input.slice(scheme[0].length);
}

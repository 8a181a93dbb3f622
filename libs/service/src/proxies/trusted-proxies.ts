import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Logger } from 'pino';
import type { ProxySettings } from '../service-settings.js';
import { plainAddress, within } from './addresses.js';
import { customaryHops, FORWARDED_HEADERS, type Hop, standardHops } from './forwarded-headers.js';

/** Where a request came from and what it asked for, under Fastify's names. */
interface Source {
  ip: string;
  protocol: string;
  host: string;
}

/** Not the proxy's own address, which an app may grant more than it grants a stranger. */
const UNKNOWN_ADDRESS = '0.0.0.0';
const HOST = /^([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i;
const UNUSUAL_PORT = /^(?!80$|443$)\d{1,5}$/;

/** Decides whose `Forwarded` and `X-Forwarded-*` count. */
export class TrustedProxies {
  private readonly trusts: (address: string) => boolean;
  private readonly sources = new WeakMap<IncomingMessage, Source>();
  private hasWarnedOfPeer = false;
  private hasWarnedOfConflict = false;

  constructor(
    private readonly settings: ProxySettings,
    private readonly logger: Logger,
  ) {
    this.trusts = within(settings.trusted ?? []);
    if (settings.headers && !settings.trusted) {
      logger.warn('server.forwarded-headers has no effect without server.trusted-proxies.');
    }
  }

  /** Makes `request.ip`, `protocol` and `host` the caller's. They are worked out on first use. */
  install(server: FastifyInstance): void {
    if (!this.settings.trusted) {
      server.addHook('onRequest', (request, _reply, next) => {
        if (request.headers['x-forwarded-for'] ?? request.headers.forwarded)
          this.warnOfPeer(request.ip);
        next();
      });
      return;
    }
    const sourceOf = (request: IncomingMessage): Source => this.sourceOf(request);
    for (const name of ['ip', 'protocol', 'host'] as const) {
      server.decorateRequest(name, {
        getter(this: FastifyRequest) {
          return sourceOf(this.raw)[name];
        },
      });
    }
  }

  private sourceOf(request: IncomingMessage): Source {
    let source = this.sources.get(request);
    if (!source) this.sources.set(request, (source = this.trace(request)));
    return source;
  }

  private trace({ socket, headers }: IncomingMessage): Source {
    const ip = plainAddress(socket.remoteAddress ?? '') ?? UNKNOWN_ADDRESS;
    const direct = { ip, protocol: 'http', host: headers.host ?? '' };
    if (!FORWARDED_HEADERS.some((name) => name in headers)) return direct;
    if (!this.trusts(ip)) {
      this.warnOfPeer(ip);
      return direct;
    }
    const named = this.settings.headers;
    const believed: IncomingHttpHeaders = named
      ? Object.fromEntries(named.map((name) => [name, headers[name]]))
      : headers;
    const [standard, customary] = [standardHops(believed), customaryHops(believed)];
    if (named || standard.length === 0 || customary.length === 0) {
      return this.follow(standard, this.follow(customary, direct));
    }
    return this.reconcile(this.follow(standard, direct), this.follow(customary, direct), direct);
  }

  /** Goes outwards for as long as the one who speaks is trusted. */
  private follow(hops: readonly Hop[], nearest: Source): Source {
    const source = { ...nearest };
    let port = '';
    for (const hop of hops) {
      const protocol = hop.proto?.toLowerCase().replace(/^ws/, 'http');
      if (protocol === 'http' || protocol === 'https') source.protocol = protocol;
      if (hop.host && HOST.test(hop.host)) source.host = hop.host;
      port = hop.port ?? port;
      if (hop.for === undefined) break;
      source.ip = plainAddress(hop.for) ?? UNKNOWN_ADDRESS;
      if (source.ip === UNKNOWN_ADDRESS || !this.trusts(source.ip)) break;
    }
    if (UNUSUAL_PORT.test(port) && !/:\d+$/.test(source.host)) source.host += `:${port}`;
    return source;
  }

  /** A proxy passes on the family that it does not set, so either may be the caller's own work. */
  private reconcile(one: Source, other: Source, direct: Source): Source {
    if (one.ip === other.ip && one.protocol === other.protocol && one.host === other.host)
      return one;
    if (!this.hasWarnedOfConflict) {
      this.hasWarnedOfConflict = true;
      this.logger.warn(
        "A request's Forwarded and X-Forwarded-* disagree, so neither is believed. " +
          'Name the headers that your proxy sets in server.forwarded-headers.',
      );
    }
    return {
      ip: one.ip === other.ip ? one.ip : UNKNOWN_ADDRESS,
      // The side on which a cookie stays Secure.
      protocol: one.protocol === other.protocol ? one.protocol : 'https',
      host: one.host === other.host ? one.host : direct.host,
    };
  }

  private warnOfPeer(address: string): void {
    if (this.hasWarnedOfPeer) return;
    this.hasWarnedOfPeer = true;
    this.logger.warn(
      `Forwarded headers from ${address} are ignored. If that is your proxy, add it to server.trusted-proxies.`,
    );
  }
}

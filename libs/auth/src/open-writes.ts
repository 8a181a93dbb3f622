import type { IncomingMessage } from 'node:http';
import { Injectable } from '@nestjs/common';
import { Config } from 'bookend/config';
import { Problem, StartupError } from 'bookend/platform';
import { AuthSettings } from './auth-settings.js';
import { refuseCrossOriginWrite } from './cross-origin.js';
import { isLoopbackHost } from './loopback.js';

const PROXY_HEADER = /^(forwarded|via|x-forwarded-.*|x-real-ip)$/;

/** Writes without a token: a convenience for the person at this machine, and for nobody else. */
@Injectable()
export class OpenWrites {
  /** Whether `@OpenWrite()` routes need no token. */
  readonly enabled: boolean;

  constructor(
    settings: AuthSettings,
    private readonly config: Config,
  ) {
    this.enabled = settings.openWrites ?? config.getOptional('mp.config.profile') === 'dev';
  }

  refusePublicListener(): void {
    const host = this.config.getOptional('server.host');
    if (host === undefined || isLoopbackHost(host)) return;
    throw new StartupError(
      `Writes need no token (auth.open-writes, on in the dev profile), but server.host is ${host}, ` +
        'which other machines can reach. Listen on loopback, or set AUTH_OPEN_WRITES=false.',
    );
  }

  refuseOutsider(request: IncomingMessage): void {
    refuseCrossOriginWrite(request);
    // A proxy or tunnel on this machine makes every caller look local, whether it is trusted or not.
    if (Object.keys(request.headers).some((name) => PROXY_HEADER.test(name))) {
      throw new Problem(
        403,
        'A request that a proxy forwarded may not write without a token. Send a token.',
      );
    }
    // A page that points its own name at 127.0.0.1 counts as same-origin; Host gives it away.
    const host = request.headers.host?.replace(/:\d+$/, '') ?? '';
    if (isLoopbackHost(host) && isLoopbackHost(request.socket.remoteAddress ?? '')) return;
    throw new Problem(403, 'Only requests to localhost may write without a token. Send a token.');
  }
}

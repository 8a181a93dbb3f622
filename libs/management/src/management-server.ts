import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import {
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
  Optional,
} from '@nestjs/common';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { ManagementEndpoints, ManagementListener, sendReply, unlessMock } from 'bookend/platform';
import { explainListening } from './listening.js';
import { ManagementSettings } from './management-settings.js';

/** Longer than a scraper's usual interval, so that it is the one to hang up. */
const KEEP_ALIVE_MILLISECONDS = 75_000;

/**
 * The listener on `management.port`. It is open from the end of start-up until the app's own server
 * has finished its requests.
 *
 * @example
 * const { port } = app.get(ManagementServer); // the one that MANAGEMENT_PORT=0 was given
 */
@Injectable()
export class ManagementServer implements OnApplicationBootstrap, OnApplicationShutdown {
  /**
   * Undefined without `management.port`, and where the app has a `ManagementListener` in its place.
   * @internal
   */
  readonly server: Server | undefined;
  private readonly ownAdapter: AbstractHttpAdapter | undefined;

  constructor(
    private readonly settings: ManagementSettings,
    private readonly endpoints: ManagementEndpoints,
    @Optional() listener?: ManagementListener,
  ) {
    this.ownAdapter = unlessMock(listener, 'adapter')?.adapter;
    if (settings.port === undefined || this.ownAdapter) return;
    endpoints.moveToOwnPort();
    this.server = createServer({ keepAliveTimeout: KEEP_ALIVE_MILLISECONDS }, this.serve);
  }

  /** The port on which it listens, or undefined while it does not. */
  get port(): number | undefined {
    const server = this.server ?? (this.ownAdapter?.getHttpServer() as Server | undefined);
    return (server?.address() as AddressInfo | null | undefined)?.port;
  }

  async onApplicationBootstrap(): Promise<void> {
    const { port, host: named } = this.settings;
    if (!this.server || port === undefined || this.server.listening) return;
    // The name may also stand for ::1, which a probe of 127.0.0.1 would miss.
    const host = named === 'localhost' ? '127.0.0.1' : named;
    await explainListening(
      { host, port, section: 'management' },
      once(this.server.listen({ host, port }), 'listening'),
    );
    new Logger('Management').log(
      `Probes and metrics are on port ${this.port} of ${host ?? 'every address'}`,
    );
  }

  async onApplicationShutdown(): Promise<void> {
    if (!this.server?.listening) return;
    const closed = once(this.server.close(), 'close');
    this.server.closeAllConnections();
    await closed;
  }

  private readonly serve = (request: IncomingMessage, response: ServerResponse): void => {
    this.endpoints
      .answer(request)
      .then((reply) => sendReply(response, reply))
      // A reply with a header that Node refuses must not end the process.
      .catch((error: unknown) => {
        new Logger('Management').error(error);
        response.destroy();
      });
  };
}

import { setTimeout as sleep } from 'node:timers/promises';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { ShutdownDelay } from 'bookend/management';
import type { FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import { ShutdownSettings } from '../service-settings.js';
import { Connections } from './connections.js';

/** Requests get this much of `shutdown.timeout`; the rest is kept for closing resources. */
const DRAINING_SHARE = 0.8;

/** Fails readiness, serves on while traffic moves away, finishes what is under way, and exits. */
export class Shutdown {
  private started = false;
  private readonly server: FastifyInstance;
  private readonly connections: Connections;

  /** Make it before `app.init()`: it adds a hook. */
  constructor(
    private readonly app: NestFastifyApplication,
    private readonly logger: Logger,
  ) {
    this.server = app.getHttpAdapter().getInstance();
    this.connections = new Connections(this.server.server);
    this.server.addHook('onSend', (_request, reply, _payload, next) => {
      if (this.started) void reply.header('connection', 'close');
      next();
    });
  }

  onSignals(): void {
    // `disconnect`: the parent that forked this process is gone, and nobody else would stop it.
    for (const signal of ['SIGTERM', 'SIGINT', 'disconnect']) {
      process.on(signal, () => void this.run(signal));
    }
  }

  private async run(signal: string): Promise<void> {
    // A terminal and a supervisor may each pass on the same Ctrl-C.
    if (this.started) return;
    this.started = true;
    const { timeout } = this.app.get(ShutdownSettings);
    await this.app.get(ShutdownDelay).begin(signal);

    this.closeConnections(timeout * DRAINING_SHARE);
    try {
      const late = await Promise.race([this.app.close(), sleep(timeout * 0.95, 'late')]);
      if (late) this.logger.warn(`Not everything closed within shutdown.timeout (${timeout} ms)`);
      this.logger.info('Stopped');
      process.exit(0);
    } catch (err) {
      this.logger.error({ err }, 'Shutdown failed');
      process.exit(1);
    }
  }

  private closeConnections(deadline: number): void {
    this.connections.drain();
    setTimeout(() => {
      this.logger.warn(`Cutting off what is still under way after ${deadline} ms`);
      this.server.server.closeAllConnections();
    }, deadline);
  }
}

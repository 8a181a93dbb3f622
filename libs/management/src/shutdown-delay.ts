import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import {
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
  Optional,
} from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { Clock, clockOrSystem } from 'bookend/platform';
import { ManagementSettings } from './management-settings.js';

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;

/**
 * After a signal, fails readiness and holds the app's shutdown back for `shutdown.delay`. A plain
 * `app.close()` does not wait.
 *
 * @example
 * await app.get(ShutdownDelay).begin('Maintenance'); // not ready, but serving
 * await app.close();
 */
@Injectable()
export class ShutdownDelay implements OnApplicationBootstrap, OnModuleDestroy {
  private readonly logger = new Logger('Shutdown');
  private readonly listeners: (() => void)[] = [];
  private readonly clock: Clock;
  private passed: Promise<void> | undefined;

  constructor(
    private readonly settings: ManagementSettings,
    private readonly host: HttpAdapterHost,
    @Optional() clock?: Clock,
  ) {
    this.clock = clockOrSystem(clock);
  }

  /** Fails readiness, and resolves when the delay has passed. Further calls join the first. */
  begin(reason: string): Promise<void> {
    return (this.passed ??= this.serveOn(reason));
  }

  /**
   * Calls back as the shutdown begins, by a signal or by `app.close()`.
   * @internal
   */
  onBegin(listener: () => void): void {
    this.listeners.push(listener);
  }

  onApplicationBootstrap(): void {
    if (this.settings.shutdownDelay === 0) return;
    this.ignoreSignals();
    // Ahead of Nest's listener, so that the delay has begun when that calls `onModuleDestroy`.
    for (const signal of SIGNALS) process.prependListener(signal, this.onSignal);
  }

  async onModuleDestroy(): Promise<void> {
    this.announce();
    this.ignoreSignals();
    await this.passed;
  }

  private readonly onSignal = (signal: NodeJS.Signals): void => {
    // From here on the process treats signals as it would without this class.
    this.ignoreSignals();
    const isHandled = process.listenerCount(signal) > 0;
    void this.begin(signal).then(() => {
      if (!isHandled) process.kill(process.pid, signal);
    });
  };

  private ignoreSignals(): void {
    for (const signal of SIGNALS) process.off(signal, this.onSignal);
  }

  private announce(): void {
    for (const listener of this.listeners.splice(0)) listener();
  }

  private async serveOn(reason: string): Promise<void> {
    const { shutdownDelay: delay } = this.settings;
    this.announce();
    this.logger.log(`${reason}: no longer ready${delay ? `; serving on for ${delay} ms` : ''}`);
    if (delay === 0) return;
    const server = this.host.httpAdapter?.getHttpServer() as Server | undefined;
    server?.prependListener('request', askToReconnect);
    const warn = (): void =>
      this.logger.warn(
        'The process exits before shutdown.delay has passed. A signal handler should await app.close() first.',
      );
    process.once('exit', warn);
    await new Promise<void>((resolve) => this.clock.after(delay, resolve));
    process.off('exit', warn);
  }
}

/** A kept-alive connection would go on bringing requests to an instance that is leaving. */
function askToReconnect(request: IncomingMessage, response: ServerResponse): void {
  if (request.httpVersionMajor === 1) response.setHeader('connection', 'close');
}

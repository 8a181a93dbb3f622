import { Global, Injectable, Module, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ConfigModule, loadConfig } from 'bookend/config';
import { Clock } from 'bookend/platform';
import {
  type Emitter,
  emitterToken,
  type Handler,
  Incoming,
  type IncomingOptions,
  Listeners,
  type MessagingFeature,
  MessagingModule,
} from './index.js';

export interface AppOptions extends ModuleMetadata, MessagingFeature {
  /** Without the `mp.messaging.` at the start of each key. */
  settings?: Record<string, string | number | boolean>;
  env?: Record<string, string>;
  clock?: Clock;
}

export function rootModule(options: AppOptions) {
  const { settings = {}, env = {}, clock, emitters, listeners, imports = [], ...rest } = options;
  const argv = Object.entries(settings).map(([key, value]) => `-Dmp.messaging.${key}=${value}`);
  const clocks = clock ? [{ provide: Clock, useValue: clock }] : [];

  @Global()
  @Module({ providers: clocks, exports: clocks })
  class Time {}

  @Module({
    ...rest,
    imports: [
      Time,
      ConfigModule.forRoot(loadConfig({ env, argv })),
      MessagingModule.forFeature({ emitters, listeners }),
      ...imports,
    ],
  })
  class App {}
  return App;
}

/** An app with no HTTP server. Hold it with `await using`. */
export async function startWorker(options: AppOptions) {
  const logs: string[] = [];
  const record = (level: string) => (message: unknown) =>
    void logs.push(`${level}: ${String(message)}`);
  const logger = { log: record('info'), warn: record('warn'), error: record('error') };
  const app = await NestFactory.createApplicationContext(rootModule(options), {
    logger,
    abortOnError: false,
  });
  let closing: Promise<void> | undefined;
  const close = () => (closing ??= app.close());
  return {
    app,
    logs,
    complaints: () => logs.filter((line) => !line.startsWith('info')),
    emitter: (channel: string) => app.get<Emitter>(emitterToken(channel)),
    listeners: app.get(Listeners),
    close,
    [Symbol.asyncDispose]: close,
  };
}

/** A provider whose one method handles the channel. */
export function handlerOf(channel: string, handler: Handler<any>, options?: IncomingOptions) {
  @Injectable()
  class Receiver {
    @Incoming(channel, options)
    receive(...args: Parameters<Handler>) {
      return handler(...args);
    }
  }
  return Receiver;
}

export function gate() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}

export const range = (length: number) => Array.from({ length }, (_, index) => index);

export function fail(reason: string): never {
  throw new Error(reason);
}

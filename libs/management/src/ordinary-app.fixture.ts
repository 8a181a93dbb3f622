import { type INestApplication, Module, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { ConfigModule, loadConfig } from 'bookend/config';
import { HealthModule, Readiness } from 'bookend/health';
import { MetricsModule } from 'bookend/metrics';
import { call } from '../../../test/support/http.js';
import type { Platform } from '../../../test/support/nest-app.js';

export class Switch {
  isUp = true;

  @Readiness('switch')
  check() {
    return this.isUp;
  }
}

export interface Options extends ModuleMetadata {
  env?: Record<string, string>;
  /** What a `main.ts` does before it listens. */
  prepare?: (app: INestApplication) => unknown;
}

/** A root module with health and metrics. */
export function rootModule({ env, imports = [], providers = [], controllers }: Options = {}) {
  const host = env?.MANAGEMENT_PORT ? { MANAGEMENT_HOST: '127.0.0.1' } : undefined;
  const config = loadConfig({ env: { ...host, ...env }, argv: [] });
  @Module({
    imports: [ConfigModule.forRoot(config), ...imports, HealthModule, MetricsModule],
    providers: [Switch, ...providers],
    controllers,
  })
  class AppModule {}
  return AppModule;
}

/** That module as an app on a free loopback port. Hold it with `await using`. */
export async function ordinaryApp(platform: Platform, options: Options = {}) {
  const warnings: unknown[] = [];
  const adapter = platform === 'express' ? new ExpressAdapter() : new FastifyAdapter();
  const app = await NestFactory.create(rootModule(options), adapter, {
    logger: { log() {}, error() {}, warn: (message) => warnings.push(message) },
    abortOnError: false,
    forceCloseConnections: true,
  });
  try {
    await options.prepare?.(app);
    await app.listen(0, '127.0.0.1');
  } catch (error) {
    await app.close();
    throw error;
  }
  const url = await app.getUrl();
  const get = (path: string, headers?: Record<string, string>) => call(url + path, { headers });
  return { app, url, get, warnings, [Symbol.asyncDispose]: () => app.close() };
}

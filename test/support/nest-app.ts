import type { DynamicModule, INestApplication, LoggerService, Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';

export const platforms = ['express', 'fastify'] as const;
export type Platform = (typeof platforms)[number];

export interface RunningApp extends AsyncDisposable {
  app: INestApplication;
  url: string;
  /** What the app has logged, as `level: message`. */
  logs: string[];
}

/** A plain Nest app in this process, on a free loopback port. Hold it with `await using`. */
export async function startApp(
  module: Type | DynamicModule,
  platform: Platform = 'fastify',
): Promise<RunningApp> {
  const logs: string[] = [];
  const record = (level: string) => (message: unknown) =>
    void logs.push(`${level}: ${typeof message === 'string' ? message : JSON.stringify(message)}`);
  const logger: LoggerService = {
    log: record('info'),
    warn: record('warn'),
    error: record('error'),
  };
  const adapter = platform === 'express' ? new ExpressAdapter() : new FastifyAdapter();
  const app = await NestFactory.create(module, adapter, {
    logger,
    abortOnError: false,
    forceCloseConnections: true,
  });
  try {
    await app.listen(0, '127.0.0.1');
  } catch (error) {
    await app.close();
    throw error;
  }
  return { app, url: await app.getUrl(), logs, [Symbol.asyncDispose]: () => app.close() };
}

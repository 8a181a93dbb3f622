import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { type LoggerService, Module, type ModuleMetadata, type Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { call, type CallOptions } from '../../../support/http.js';

export const ADAPTERS = ['express', 'fastify'] as const;

type Step = () => unknown;
const cleanUps: Step[] = [];

afterEach(async () => {
  for (const step of cleanUps.splice(0).reverse()) await step();
});

export function afterwards(step: Step) {
  cleanUps.push(step);
}

/** Environment variables, until the test ends. */
export function setEnv(env: Record<string, string>) {
  Object.assign(process.env, env);
  afterwards(() => Object.keys(env).forEach((name) => delete process.env[name]));
}

export function moduleOf(metadata: ModuleMetadata): Type {
  @Module(metadata)
  class AppModule {}
  return AppModule;
}

/** An ordinary app, until the test ends. */
export async function start(
  adapter: (typeof ADAPTERS)[number],
  metadata: ModuleMetadata,
  logger: LoggerService | false = false,
) {
  const http = adapter === 'express' ? new ExpressAdapter() : new FastifyAdapter();
  const app = await NestFactory.create(moduleOf(metadata), http, { logger, abortOnError: false });
  let closed: Promise<void> | undefined;
  const close = () => (closed ??= app.close());
  afterwards(close);
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  const get = (path: string, options?: CallOptions) => call(url + path, options);
  return { app, url, get, close };
}

/** Another service, until the test ends. Resolves to its host and port. */
export async function listen(server: Server): Promise<string> {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterwards(() => server.close());
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

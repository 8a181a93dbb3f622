import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
// @ts-ignore `nest new` writes this module.
import { AppModule } from './app.module.js';

const adapter = process.argv[2] === 'fastify' ? new FastifyAdapter() : new ExpressAdapter();

void NestFactory.create(AppModule, adapter).then((app) =>
  app.listen(Number(process.env.SERVER_PORT), '127.0.0.1'),
);

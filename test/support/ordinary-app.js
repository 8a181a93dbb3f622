// An app without runService, for the tests of signals. ON_SIGNAL says who handles them.
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { HealthModule } from 'bookend/health';

class AppModule {
  onModuleDestroy() {
    console.log('Resources closed');
  }
}
Module({ imports: [HealthModule] })(AppModule);

const app = await NestFactory.create(AppModule);
if (process.env.ON_SIGNAL === 'hooks') app.enableShutdownHooks();
if (process.env.ON_SIGNAL === 'close') process.on('SIGTERM', () => void app.close());
if (process.env.ON_SIGNAL === 'exit') process.on('SIGTERM', () => process.exit(0));
await app.listen(Number(process.env.PORT), '127.0.0.1');

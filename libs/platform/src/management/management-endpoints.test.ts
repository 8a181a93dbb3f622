import { Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { expect, it } from 'vitest';
import { call } from '../../../../test/support/http.js';
import { platforms, startApp } from '../../../../test/support/nest-app.js';
import { ManagementEndpoints, ManagementModule } from '../index.js';

@Module({
  imports: [ManagementModule],
  providers: [{ provide: APP_GUARD, useValue: { canActivate: () => false } }],
})
class AppModule {
  constructor(private readonly endpoints: ManagementEndpoints) {}

  onModuleInit() {
    this.endpoints.add({
      method: 'GET',
      path: '/probe/:name',
      handle: ({ params, query }) => ({
        status: 503,
        headers: { 'content-type': 'text/plain' },
        body: `${params.name} ${query.has('pretty')}`,
      }),
    });
  }
}

it.each(platforms)('serves an endpoint past the guards of an app on %s', async (platform) => {
  await using app = await startApp(AppModule, platform);
  expect(await call(`${app.url}/probe/db?pretty`)).toMatchObject({ status: 503, text: 'db true' });
});

it('tells their URLs from others', async () => {
  await using running = await startApp(AppModule);
  const endpoints = running.app.get(ManagementEndpoints);
  const urls = ['/probe/db', '/probe/db/?pretty', '/probe', '/probe/db/more', '/books?/probe/db'];
  expect(urls.filter((url) => endpoints.includes(url))).toEqual(urls.slice(0, 2));
});

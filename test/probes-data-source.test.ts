import { TypeOrmModule, type TypeOrmModuleOptions } from '@nestjs/typeorm';
import { DataSource } from 'typeorm';
import { describe, expect, it } from 'vitest';
import { lacksServer } from './support/environment.js';
import { probeApp } from './support/health-app.js';
import { startProxy } from './support/tcp-proxy.js';

const sqlite = { type: 'sqlite', database: ':memory:' } as const;
const withTypeOrm = (options: TypeOrmModuleOptions) => ({
  imports: [TypeOrmModule.forRoot(options)],
});

describe("the datasource probe on the app's own data source", () => {
  it('reports product and version, and DOWN once it is closed', async () => {
    await using app = await probeApp({ probe: 'datasource' }, withTypeOrm(sqlite));
    expect(await app.ask()).toMatchObject({
      status: 'UP',
      data: { product: 'SQLite', version: expect.stringMatching(/^3\./) },
    });
    await app.app.get(DataSource).destroy();
    expect(await app.ask()).toMatchObject({
      status: 'DOWN',
      data: { message: 'the data source is not connected' },
    });
  });

  it('finds a named one', async () => {
    await using app = await probeApp(
      { probe: 'datasource', source: 'archive' },
      withTypeOrm({ ...sqlite, name: 'archive' }),
    );
    expect(await app.ask()).toMatchObject({ status: 'UP' });
  });

  it('pings one whose version it cannot ask for', async () => {
    const dataSource = await new DataSource(sqlite).initialize();
    Object.assign(dataSource.options, { type: 'cockroachdb' });
    const providers = [{ provide: DataSource, useValue: dataSource }];
    await using app = await probeApp({ probe: 'datasource' }, { providers });
    expect(await app.ask()).toMatchObject({ status: 'UP', data: { product: 'cockroachdb' } });
    await dataSource.driver.disconnect();
    expect(await app.ask()).toMatchObject({ status: 'DOWN' });
  });

  it('stops start-up when there is none', async () => {
    await expect(probeApp({ probe: 'datasource' })).rejects.toThrow(
      'the app has no TypeORM data source named default',
    );
  });
});

for (const [product, port, options] of [
  ['PostgreSQL', 5432, { type: 'postgres', username: 'postgres' }],
  ['MariaDB', 3306, { type: 'mariadb', username: 'root', database: 'mysql' }],
] as const) {
  it.skipIf(await lacksServer(product, port))(
    `gives the pool's one connection back when ${product} hangs or crashes`,
    async () => {
      await using proxy = await startProxy(port);
      const pool = withTypeOrm({ ...options, host: '127.0.0.1', port: proxy.port, poolSize: 1 });
      await using app = await probeApp({ probe: 'datasource', timeout: '400ms' }, pool);
      for (const fail of [proxy.blackHole, proxy.refuse]) {
        await expect.poll(app.ask).toMatchObject({ status: 'UP', data: { product } });
        fail();
        expect(await app.ask()).toMatchObject({ status: 'DOWN' });
        await expect.poll(proxy.open).toBe(0);
        proxy.pass();
      }
      await expect.poll(app.ask).toMatchObject({ status: 'UP' });
    },
  );
}

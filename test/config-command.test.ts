import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { temporaryFolder } from './support/environment.js';
import { bookend, launch, mainOf } from './support/processes.js';

describe('bookend config', () => {
  it('prints values, sources and overrides with secrets masked, and starts nothing', async () => {
    using folder = temporaryFolder();
    writeFileSync(join(folder.path, 'local.yaml'), '\uFEFFserver:\r\n  port: 7001\r\n', 'utf16le');
    const { code, output } = await bookend(
      ['config', 'book-store', '-Dserver.port=7003', '-Dconfig.locations=local.yaml'],
      {
        cwd: folder.path,
        env: { SERVER_PORT: '7002', DATABASE_URL: 'postgres://shop:hunter2@127.0.0.1:1/books' },
      },
    );
    expect(output).toContain(
      [
        'server.port = "7003"  (flag -Dserver.port)',
        '    overrides "7002"  (variable SERVER_PORT)',
        '    overrides "7001"  (local.yaml:2)',
      ].join('\n'),
    );
    expect(output).toContain('postgres://shop:********@127.0.0.1:1/books');
    expect(output).not.toContain('hunter2');
    expect(readdirSync(folder.path)).toEqual(['local.yaml']);
    expect(code).toBe(0);
  });

  it.each(['book-store', 'book-store-client', 'prime-checker'])(
    "finds nothing wrong in %s's own files",
    async (service) => {
      const { output } = await bookend(['config', service, '-Dmp.config.profile=dev']);
      expect(output).toContain('server.port = ');
      expect(output).not.toMatch(/No module declares|The settings have/);
    },
  );

  it('names the services when given another', async () => {
    const { code, output } = await bookend(['config', 'bookstore']);
    expect(output).toContain('book-store, book-store-client, prime-checker');
    expect(code).toBe(1);
  });
});

describe('a service with bad settings', () => {
  it('reports them all, with no stack trace, and exits', async () => {
    using folder = temporaryFolder();
    await using running = launch(
      process.execPath,
      [mainOf('book-store'), '-Dshutdown.timeout=soon', '-Dserver.hots=x'],
      { cwd: folder.path, env: { SERVER_PORT: 'http', DATABASE_POOL_SIZE: 'many' } },
    );
    expect(await running.exited).toBe(1);
    expect(running.output()).toContain('server.port = "http" (variable SERVER_PORT)');
    expect(running.output()).toContain('shutdown.timeout = "soon" (flag -Dshutdown.timeout)');
    expect(running.output()).toContain('database.pool-size = "many"');
    expect(running.output()).toContain('Did you mean server.host?');
    expect(running.output()).not.toMatch(/^\s+at /m);
  });
});

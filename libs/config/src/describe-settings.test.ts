import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { folderWith, fromFile, fromProperties, load } from './config.fixture.js';
import { describeSettings, settings, types } from './index.js';

const optional = { optional: true, description: 'For the test.' } as const;
const echoing = z.string().refine(() => false, { error: ({ input }) => `not ${String(input)}` });

class Shop extends settings({
  port: { key: 'server.port', type: types.port, default: '8080', ...optional },
  url: { key: 'database.url', type: types.url, ...optional },
  pin: { key: 'shop.pin', type: types.integer(), secret: true, ...optional },
  codes: { key: 'shop.codes', type: types.list(echoing), secret: true, ...optional },
  json: { key: 'shop.json', type: z.string().transform((text) => JSON.parse(text)), ...optional },
}) {}

describe('describeSettings', () => {
  it('shows each value, its source and what it overrode', () => {
    const path = folderWith({ 'a.properties': 'server.port=1\nbase=3' })('a.properties');
    const env = { SERVER_PORT: '2', UNRELATED: 'x' };
    const config = load({ files: [path], env, argv: ['-Dserver.port=${base}'] });
    const text = describeSettings(config, [Shop]);
    expect(text).toContain(
      [
        'server.port = "3"  (flag -Dserver.port)',
        '    expanded from "${base}"',
        '    overrides "2"  (variable SERVER_PORT)',
        `    overrides "1"  (${path}:1)`,
        '    overrides "8080"  (default)',
      ].join('\n'),
    );
    expect(text).toContain('database.url is not set');
    expect(text).toContain(`declared by no module:\nbase = "3"  (${path}:2)`);
    expect(text).not.toContain('UNRELATED');
  });

  it('lists the rest when a value is bad, and says what is wrong', () => {
    const text = describeSettings(fromFile('.env', 'SERVER_PORT=x\nDATABSE_URL=a://b'), [Shop]);
    expect(text).toContain('shop.pin is not set');
    expect(text).toContain('must be a port number from 0 to 65535');
    expect(text).toContain('Did you mean DATABASE_URL?');
    expect(text).not.toContain('SERVER_PORT =');
  });
});

describe('a secret', () => {
  it.each([
    'shop.pin=hunter2',
    'shop.pni=hunter2',
    'shop.codes=a,hunter2',
    'mail.password=hunter2',
    'mail.apiKey=hunter2',
    'database.url=postgres://me:hunter2@db/books',
    'database.url=postgres://me:a@b/#hunter2@db/books',
    'database.url=me:hunter2@db/books',
    'database.url=redis://:hunter2@cache',
    'database.url=postgres://db/books?ssl=1&password=hunter2',
    'database.url=postgres://me:${word}@db\nword=hunter2',
    'server.port=${shop.pin}\nshop.pin=hunter2',
    'shop.json=${shop.pin}\nshop.pin=hunter2',
    'shop.pin=${word}\nword=hunter2',
    'mail.password=a${hunter2}b',
    'mp.config.profile=dev\n%dev.shop.pin=1\nshop.pin=hunter2',
    'mp.config.profile=dev\n%dev.server.port=1\nserver.port=${shop.pin:hunter2}',
  ])('is masked in %j', (properties) => {
    const text = describeSettings(fromProperties(properties), [Shop]);
    expect(text).toContain('********');
    expect(text).not.toContain('hunter2');
  });

  it('is whatever a secrets folder holds', () => {
    const path = folderWith({ SERVER_PORT: 'hunter2', greeting: 'hunter2' });
    const config = load({ env: { CONFIG_SECRETS: path('.'), DATABASE_URL: '${greeting}' } });
    const text = describeSettings(config, [Shop]);
    expect(text).toContain(`server.port = ******** (${path('SERVER_PORT')}): must be a port`);
    expect(text + inspect(config, { depth: 9 })).not.toContain('hunter2');
  });

  it('leaves the rest of a URL readable', () => {
    const config = load({ env: { DATABASE_URL: 'postgres://me:x@db:5432/books' } });
    expect(describeSettings(config, [Shop])).toContain('postgres://me:********@db:5432/books');
  });
});

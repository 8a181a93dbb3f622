import { describe, expect, it } from 'vitest';
import { failureOf, fromFile, fromProperties, load } from './config.fixture.js';
import { checkSettings, namedSettings, patternSettings, settings, types } from './index.js';

const description = 'For the test.';

class Server extends settings(
  {
    port: { key: 'server.port', type: types.port, default: '8080', description },
    admin: { key: 'server.admin-port', type: types.port, optional: true, description },
  },
  {
    check({ port, admin }, reject) {
      if (port === admin) reject('admin', 'must differ from server.port');
    },
  },
) {
  get address() {
    return `localhost:${this.port}`;
  }
}

class Database extends settings({ url: { key: 'database.url', type: types.url, description } }) {}

class Checks extends namedSettings('health.checks', {
  probe: { key: 'probe', type: types.oneOf(['tcp', 'http']), description },
  timeout: { key: 'timeout', type: types.duration, default: '1s', description },
  readTimeout: { key: 'read.timeout', type: types.duration, optional: true, description },
}) {}

const Retries = patternSettings([
  { key: '<class>/<method>/Retry/maxRetries', type: types.integer(), description },
]);

describe('settings', () => {
  it('bind to a frozen instance of their class', () => {
    const server = load({}).read(Server);
    expect(server).toBeInstanceOf(Server);
    expect([server.port, server.admin, server.address]).toEqual([
      8080,
      undefined,
      'localhost:8080',
    ]);
    expect(() => Object.assign(server, { port: 1 })).toThrow(TypeError);
  });

  it('lose their default to an empty value', () => {
    expect(() => load({ env: { SERVER_PORT: '' } }).read(Server)).toThrow('is required');
  });

  it('may have a rule across fields', () => {
    expect(() => load({ env: { SERVER_ADMIN_PORT: '8080' } }).read(Server)).toThrow(
      'server.admin-port = "8080" (variable SERVER_ADMIN_PORT): must differ from server.port',
    );
  });
});

describe('namedSettings', () => {
  it('finds each name once, in any source and spelling', () => {
    const config = fromProperties(
      'health.checks.myDb.probe=tcp\nhealth.checks.off.probe=tcp\n' +
        '%dev.health.checks.local.probe=tcp\n%prod.health.checks.remote.probe=tcp',
      {
        env: {
          MP_CONFIG_PROFILE: 'dev',
          HEALTH_CHECKS_MYDB_TIMEOUT: '5',
          HEALTH_CHECKS_OFF_PROBE: '',
          HEALTH_CHECKS_PAGE_CACHE_PROBE: 'http',
          HEALTH_CHECKS_PAGE_CACHE_READ_TIMEOUT: '7',
        },
      },
    );
    expect([...config.read(Checks).entries]).toEqual([
      ['local', { probe: 'tcp', timeout: 1000 }],
      ['myDb', { probe: 'tcp', timeout: 5 }],
      ['page-cache', { probe: 'http', timeout: 1000, readTimeout: 7 }],
    ]);
  });
});

describe('checkSettings', () => {
  const warningsFor = (text: string, argv: string[] = []) =>
    checkSettings(fromProperties(text, { argv }), [Server, Checks, Retries]);

  it('reports every bad value of every class, with its source', () => {
    const config = fromProperties('\nserver.port=http\nBooks/get/Retry/maxRetries=many', {
      env: { SERVER_ADMIN_PORT: '-1', CI_JOB_RETRY_MAXRETRIES: 'another program' },
      argv: ['-Dhealth.checks.db.probe=udp'],
    });
    const { problems } = failureOf(() =>
      checkSettings(config, [Server, Database, Checks, Retries]),
    );
    expect(problems.map(({ key, source }) => [key, source])).toEqual([
      ['server.port', expect.stringMatching(/app\.properties:2$/)],
      ['server.admin-port', 'variable SERVER_ADMIN_PORT'],
      ['database.url', undefined],
      ['health.checks.db.probe', 'flag -Dhealth.checks.db.probe'],
      ['Books/get/Retry/maxRetries', expect.stringMatching(/app\.properties:3$/)],
    ]);
  });

  it.each([
    ['server.prot', 'server.port'],
    ['%prod.sever.port', 'server.port'],
    ['SERVER_PORT', 'server.port'],
    ['health.checks.db.prob', 'health.checks.db.probe'],
    ['Books/get/Retry/maxretrys', 'Books/get/Retry/maxRetries'],
    ['config.location', 'config.locations'],
  ])('asks whether %s meant %s', (key, meant) => {
    expect(warningsFor(`${key}=1`)).toEqual([
      expect.stringContaining(`app.properties:1). Did you mean ${meant}?`),
    ]);
  });

  it('warns of any unknown flag, and of a file key in a declared namespace', () => {
    expect(warningsFor('server.threads=1', ['-Dverbose=1'])).toEqual([
      'No module declares the setting "verbose" (flag -Dverbose).',
      expect.stringContaining('"server.threads"'),
    ]);
  });

  it('warns of the key that YAML makes when a colon lacks its space', () => {
    const config = fromFile('a.yaml', 'server:\n  port:1');
    expect(checkSettings(config, [Server])).toEqual([expect.stringContaining('"server"')]);
  });

  it('accepts patterns, referenced keys, other profiles and unrelated keys', () => {
    const text =
      'Books/get/Retry/maxRetries=1\nserver.port=${server.base}\nserver.base=1\n' +
      '%prod.server.port=2\nconfig_ordinal=101\ngreeting=hello';
    expect(warningsFor(text)).toEqual([]);
  });

  it('points at the typo when a required key is missing', () => {
    expect(() => checkSettings(fromProperties('databse.url=x://y'), [Database])).toThrow(
      /database.url: is required.*\n.*Did you mean database.url\?/,
    );
  });
});

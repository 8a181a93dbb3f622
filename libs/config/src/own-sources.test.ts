import { inspect } from 'node:util';
import { Test } from '@nestjs/testing';
import { describe, expect, it } from 'vitest';
import { failureOf, folderWith, fromProperties, load } from './config.fixture.js';
import {
  type AsyncConfigSource,
  checkSettings,
  Config,
  ConfigModule,
  describeSettings,
  loadConfigAsync,
  settings,
  types,
} from './index.js';

const fetching = (source: Partial<AsyncConfigSource>, argv: string[] = []) =>
  loadConfigAsync({ env: {}, argv, sources: [{ name: 'vault', load: () => ({}), ...source }] });

describe("a source of the app's own", () => {
  it.each([
    [{}, 'own'],
    [{ ordinal: 99 }, 'file'],
    [{ ordinal: 99, values: { a: 'own', config_ordinal: 101 } }, 'own'],
  ])('takes its place by %j', (given, winner) => {
    const sources = [{ name: 'table', values: { a: 'own' }, ...given }];
    expect(fromProperties('a=file', { sources }).get('a')).toBe(winner);
  });

  it('has profiles, expressions and variable names, and is read afresh', () => {
    const values = new Map<string, string | number | null>([
      ['mp.config.profile', 'dev'],
      ['%dev.url', 'http://h:${shop.port}'],
      ['SHOP_PORT', 80],
      ['gone', null],
    ]);
    const config = load({ sources: [{ name: 'table', values }] });
    expect([config.get('url'), config.getOptional('gone')]).toEqual(['http://h:80', undefined]);
    values.set('SHOP_PORT', 81);
    expect(config.get('url')).toBe('http://h:81');
  });

  it('is masked and taken literally when it is secret', () => {
    const sources = [{ name: 'vault', secret: true, values: { pin: 'x${y' } }];
    const config = load({ sources, argv: ['-Dgreeting=hi ${pin}'] });
    expect(config.get('greeting')).toBe('hi x${y');
    const { message } = failureOf(() => config.get('pin', types.port));
    expect(message).toContain('pin = ******** (source vault)');
    expect(describeSettings(config, [])).not.toContain('x${y');
  });

  it.each([
    [{ name: '', values: {} }, 'needs a name'],
    [{ name: 'a', ordinal: NaN, values: {} }, 'ordinal must be a whole number'],
    [{ name: 'a', values: { db: { url: 'x' } } }, 'db (source a): must be text'],
    [{ name: 'a', values: Promise.resolve({}) }, 'must give an object or a Map'],
    [{ name: 'a', load: () => ({}) }, 'loadConfigAsync'],
  ])('is refused as %j', (source, rule) => {
    expect(() => load({ sources: [source as never] })).toThrow(rule);
  });
});

describe('a source that is fetched', () => {
  it('finds its server in the other settings, whose keys then count as known', async () => {
    const config = await fetching({ load: async (known) => ({ from: known.get('vault.url') }) }, [
      '-Dvault.url=here',
    ]);
    expect(config.get('from')).toBe('here');
    expect(checkSettings(config, [])).toEqual([]);
  });

  it.each([
    [() => Promise.reject(new Error('No https://me:hunter2@vault/')), 'No https://***@vault/'],
    [() => JSON.parse('hunter2'), 'SyntaxError'],
    [() => undefined as never, 'must give an object or a Map'],
  ])('names its failure, and no secret', async (fail, cause) => {
    const error = await fetching({ load: fail }).catch((thrown) => thrown);
    expect(error.message).toContain('source vault: ');
    expect(error.message).toContain(cause);
    expect(inspect(error)).not.toContain('hunter2');
  });

  it('is given up, and told so, when it hangs', async () => {
    let signal: AbortSignal | undefined;
    const loading = fetching({
      timeout: 5,
      load: (_, given) => new Promise(() => (signal = given)),
    });
    await expect(loading).rejects.toThrow('did not answer within 5 ms');
    expect(signal?.aborted).toBe(true);
  });

  it('is awaited by ConfigModule', async () => {
    const start = (source: Partial<AsyncConfigSource>) =>
      Test.createTestingModule({ imports: [ConfigModule.forRoot(fetching(source))] }).compile();
    expect((await start({ load: async () => ({ a: 1 }) })).get(Config).get('a')).toBe('1');
    await expect(start({ load: () => Promise.reject(new Error('down')) })).rejects.toThrow('down');
  });
});

describe('getConfigValue', () => {
  it('gives the value, its raw form and its source', () => {
    const path = folderWith({ 'app.properties': '\nurl=http://${host}' })('app.properties');
    const config = load({ files: [path], env: { HOST: 'shop' } });
    expect(config.getConfigValue('url')).toEqual({
      name: 'url',
      value: 'http://shop',
      rawValue: 'http://${host}',
      sourceName: path,
      sourceOrdinal: 100,
      origin: `${path}:2`,
      secret: false,
    });
    expect(config.getConfigValue('host')).toMatchObject({ sourceName: 'environment' });
  });

  it('gives no value for a key that is missing, deleted or unresolved', () => {
    const config = load({ argv: ['-Ddeleted=', '-Dloose=${none}', '-Dloop=${loop}'] });
    expect(config.getConfigValue('none')).toEqual({ name: 'none', secret: false });
    for (const key of ['deleted', 'loose']) {
      expect(config.getConfigValue(key)).toMatchObject({ value: undefined, sourceName: 'flags' });
    }
    expect(() => config.getConfigValue('loop')).toThrow('cycle');
  });

  it('masks a secret when it is printed', () => {
    const config = load({ env: { DB_PASSWORD: 'hunter2', DB_URL: 'pg://me:hunter2@db/x' } });
    const found = ['db.password', 'db.url'].map((key) => config.getConfigValue(key));
    expect(found[0]).toMatchObject({ value: 'hunter2', secret: true });
    expect(inspect(found) + JSON.stringify(found)).not.toContain('hunter2');
  });

  it.each([
    [{ PART: 'hunter2', DB_PASSWORD: '${part}' }],
    [{ PART: 'hunter2', MIDDLE: '${part}', DB_PASSWORD: '${middle}' }],
    [{ PART: 'hunter2', DB_URL: 'pg://me:${part}@db/x' }],
    [{ PART: '${given:${db.password:hunter2}}', GIVEN: 'x' }],
  ])('masks what a secret is built from, in %j', (env) => {
    const config = load({ env: { ...env, HOST: 'db', OTHER_URL: 'pg://me:pw@${host}/x' } });
    expect(inspect(config.getConfigValue('part'))).not.toContain('hunter2');
    expect(config.getConfigValue('host').secret).toBe(false);
  });
});

describe('an optional file', () => {
  it('may be absent wherever files are named, and still has its overlay', () => {
    const pathOf = folderWith({ 'app-dev.yaml': 'a: overlay', 'more.env': 'B=there' });
    const optional = (name: string) => `optional:${pathOf(name)}`;
    const env = {
      MP_CONFIG_PROFILE: 'dev',
      CONFIG_LOCATIONS: `${optional('no/such.env')}, ${optional('more.env')}`,
      CONFIG_SECRETS: optional('secrets'),
    };
    const config = load({ files: [optional('app.yaml')], env });
    expect([config.get('a'), config.get('b')]).toEqual(['overlay', 'there']);
  });

  it('must be sound when it is there, and have a known format when it is not', () => {
    const pathOf = folderWith({ 'app.yaml': 'a: 1\na: 2' });
    expect(() => load({ files: [`optional:${pathOf('app.yaml')}`] })).toThrow('repeats a key');
    expect(() => load({ files: [`optional:${pathOf('app.ini')}`] })).toThrow('*.properties');
  });
});

it('reads real settings under a catch-all mocker', async () => {
  const port = { key: 'shop.port', type: types.port, default: '1', description: '' };
  class Shop extends settings({ port }) {}
  const module = await Test.createTestingModule({ imports: [ConfigModule.forFeature(Shop)] })
    .useMocker(() => ({}))
    .compile();
  expect((await module.init()).get(Shop).port).toBe(1);
});

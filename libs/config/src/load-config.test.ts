import { symlinkSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { failureOf, folderWith, fromProperties, load } from './config.fixture.js';

describe('sources', () => {
  it('rank flags, environment, secrets, locations and own files in that order', () => {
    const path = folderWith({
      'own.properties': 'a=own\nb=own\nc=own\nd=own\ne=own\nf=own',
      'first.yaml': '{ a: first, b: first, c: first, d: first, e: first }',
      'second.env': 'A=second\nB=second\nC=second\nD=second',
      'secrets/a': 'secret',
      'secrets/b': 'secret',
      'secrets/C': 'secret',
    });
    const config = load({
      files: [path('own.properties')],
      env: {
        A: 'env',
        B: 'env',
        CONFIG_LOCATIONS: `${path('first.yaml')}, ${path('second.env')}`,
        CONFIG_SECRETS: path('secrets'),
      },
      argv: ['node', '--other', '-Da=early', '-Da=flag=1'],
    });
    const values = ['a', 'b', 'c', 'd', 'e', 'f'].map((key) => config.get(key));
    expect(values).toEqual(['flag=1', 'env', 'secret', 'second', 'first', 'own']);
  });

  it('may set their own ordinal', () => {
    const options = { env: { A: 'env' }, argv: ['-Db=flag'] };
    const config = fromProperties('config_ordinal=350\na=file\nb=file', options);
    expect([config.get('a'), config.get('b')]).toEqual(['file', 'flag']);
    expect(() => fromProperties('config_ordinal=high')).toThrow('must be a whole number');
  });

  it('are reported together when several are missing', () => {
    const path = folderWith({});
    const env = { CONFIG_LOCATIONS: `${path('a.yaml')},${path('b.env')}` };
    expect(failureOf(() => load({ env })).problems).toEqual([
      { source: path('a.yaml'), rule: 'does not exist' },
      { source: path('b.env'), rule: 'does not exist' },
    ]);
  });

  it('refuse locations in a located file, which would be ignored', () => {
    const path = folderWith({ 'a.env': 'CONFIG_LOCATIONS=b.env' });
    expect(() => load({ env: { CONFIG_LOCATIONS: path('a.env') } })).toThrow('has no effect');
  });
});

describe('the environment', () => {
  it('is tried by exact key, then with underscores, then in upper case, afresh each time', () => {
    const env: Record<string, string> = { RETRY_MAXRETRIES: 'upper' };
    const config = load({ env });
    expect(config.get('Retry/maxRetries')).toBe('upper');
    env.Retry_maxRetries = 'underscores';
    expect(config.get('Retry/maxRetries')).toBe('underscores');
    env['Retry/maxRetries'] = 'exact';
    expect(config.get('Retry/maxRetries')).toBe('exact');
  });

  it('does not answer with what every object inherits', () => {
    expect(load({}).getOptional('constructor')).toBeUndefined();
  });
});

describe('an empty value', () => {
  it('hides the sources below it, while a single space is a value', () => {
    const config = fromProperties('a=1\nb=1\nc=1', { env: { A: '', B: ' ' }, argv: ['-Dc'] });
    expect(['a', 'b', 'c'].map((key) => config.getOptional(key))).toEqual([
      undefined,
      ' ',
      undefined,
    ]);
    expect(() => config.get('a')).toThrow('a = "" (variable A): is required');
  });
});

describe('a profile', () => {
  it('wins within one source only', () => {
    const config = fromProperties('%dev.a=dev\na=plain\n%dev.b=dev\n%prod.c=prod\nc=plain', {
      env: { MP_CONFIG_PROFILE: 'dev', B: 'env', D: 'plain', _DEV_D: 'dev' },
    });
    expect(config.profile).toBe('dev');
    expect(['a', 'b', 'c', 'd'].map((key) => config.get(key))).toEqual([
      'dev',
      'env',
      'plain',
      'dev',
    ]);
  });

  it('lays its file over the base, and that file cannot change it', () => {
    const path = folderWith({
      'app.properties': 'mp.config.profile=dev\na=base\nb=base',
      'app-dev.properties': 'mp.config.profile=prod\na=dev',
      'app-prod.properties': 'b=prod',
    });
    const config = load({ files: [path('app.properties')] });
    expect([config.profile, config.get('mp.config.profile')]).toEqual(['dev', 'dev']);
    expect([config.get('a'), config.get('b')]).toEqual(['dev', 'base']);
  });

  it('may come from a located file', () => {
    const path = folderWith({ '.env': 'MP_CONFIG_PROFILE=dev', '.env-dev': 'A=dev' });
    expect(load({ env: { CONFIG_LOCATIONS: path('.env') } }).get('a')).toBe('dev');
  });

  it.each(['dev,prod', '../dev'])('cannot be %s', (profile) => {
    expect(() => load({ env: { MP_CONFIG_PROFILE: profile } })).toThrow('must name one profile');
  });

  it('shapes the list of keys', () => {
    const config = fromProperties('mp.config.profile=dev\n%dev.a=1\na=2\n%prod.b=3');
    expect(config.keys()).toEqual(['mp.config.profile', 'a']);
  });
});

describe('a secrets folder', () => {
  it('is read as Kubernetes mounts it', () => {
    const path = folderWith({ '..2026_01_01/db.password': 'p${a}ss \n', 'nested/x': '1' });
    symlinkSync('..2026_01_01', path('..data'));
    symlinkSync('..data/db.password', path('db.password'));
    const config = load({ env: { CONFIG_SECRETS: path('.'), DSN: 'u/${db.password}' } });
    expect([config.get('db.password'), config.get('dsn')]).toEqual(['p${a}ss ', 'u/p${a}ss ']);
    expect(config.keys()).toEqual(['CONFIG_SECRETS', 'DSN', 'db.password']);
  });

  it('may hold a binary file, until somebody asks for it', () => {
    const path = folderWith({ 'store.p12': Buffer.from([0x30, 0x82, 0xff]), pin: '1\r\n' });
    const config = load({ env: { CONFIG_SECRETS: path('.'), A: '${store.p12:x}' } });
    expect(config.get('pin')).toBe('1');
    expect(() => config.getOptional('store.p12')).toThrow('is not UTF-8');
    expect(() => config.getOptional('a')).toThrow('is not UTF-8');
  });

  it('must exist', () => {
    expect(() => load({ env: { CONFIG_SECRETS: folderWith({})('x') } })).toThrow('does not exist');
  });
});

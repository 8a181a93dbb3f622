import { Config, ConfigModule, loadConfig, types } from 'bookend/config';
import { start } from './app.js';

async function configWith(values: Record<string, string>, files: string[] = []) {
  const loaded = loadConfig({ files, sources: [{ name: 'table', ordinal: 350, values }] });
  const { app } = await start('express', { imports: [ConfigModule.forRoot(loaded)] });
  return app.get(Config);
}

it("reads a source of the app's own, and says where a value came from", async () => {
  const config = await configWith({ 'shop.name': 'North' });
  expect(config.getConfigValue('shop.name')).toMatchObject({ value: 'North', sourceName: 'table' });
});

it('reads a YAML file, and passes over an absent optional one', async () => {
  const config = await configWith({}, ['openapi.yaml', 'optional:absent.properties']);
  expect(config.getConfigValue('info.title')?.value).toBe('Shop');
  await expect(configWith({}, ['absent.properties'])).rejects.toThrow('absent.properties');
});

it('reads an ISO 8601 duration', async () => {
  expect((await configWith({ wait: 'PT1M30S' })).get('wait', types.duration)).toBe(90_000);
});

it('takes braces in a default, matched or not', async () => {
  const config = await configWith({ a: '${absent:a{b}', b: '${absent:{"a":1}}' });
  expect(['a', 'b'].map((key) => config.getConfigValue(key)?.value)).toEqual(['a{b', '{"a":1}']);
});

import { describe, expect, it } from 'vitest';
import { fromProperties, load } from './config.fixture.js';
import { settings, types } from './index.js';

const env = { host: 'shop', which: 'host', empty: '', broken: '${absent}', pair: 'a,b' };
const withValue = (value: string) => load({ env: { ...env, value } });

describe('expressions', () => {
  it.each([
    ['http://${host}/${host}', 'http://shop/shop'],
    ['${absent:http://x:1}', 'http://x:1'],
    ['a${absent:}b', 'ab'],
    ['${empty:fallback}', 'fallback'],
    ['${broken:fallback}', 'fallback'],
    ['${${which}}', 'shop'],
    ['${${absent:host}}', 'shop'],
    ['${absent:${gone:${host}}}', 'shop'],
    ['${host:${absent}}', 'shop'],
    ['${absent:{"a":1}}', '{"a":1}'],
    ['${absent:a{b}', 'a{b'],
    ['${host:a{b}', 'shop'],
    ['${absent:{{}!', '{{!'],
    ['${absent:a{b}/${gone:{"a":1}}/${none:{}/{c}', 'a{b/{"a":1}/{/{c}'],
    ['${absent:${gone:a{b}}', 'a{b'],
    ['${absent:{${host}}', '{shop'],
    ['${host:[{{"a":1}}', 'shop'],
    ['\\${host} costs $5 {x}', '${host} costs $5 {x}'],
  ])('expand %s', (value, expected) => {
    expect(withValue(value).get('value')).toBe(expected);
  });

  it('make a value missing when a reference is', () => {
    expect(withValue('a${broken}').getOptional('value')).toBeUndefined();
    expect(() => withValue('a${broken}').get('value')).toThrow('${absent}, which has no value');
  });

  it.each([
    ['${value}', 'has a cycle: value -> value'],
    ['${host', 'never closed'],
    ['${host:${which}', 'never closed'],
    ['${ho{st}', 'never closed'],
    ['${x:'.repeat(40) + '}'.repeat(40), 'over 32 deep'],
  ])('refuse %s, even for an optional key', (value, rule) => {
    expect(() => withValue(value).getOptional('value')).toThrow(rule);
  });

  it('refuse to multiply without end', () => {
    const lines = Array.from({ length: 20 }, (_, n) => `k${n}=${`\${k${n + 1}}`.repeat(9)}`);
    expect(() => fromProperties(`${lines.join('\n')}\nk20=x`).get('k0')).toThrow('references');
  });

  it('come before list splitting', () => {
    expect(withValue('${pair},c').getList('value')).toEqual(['a', 'b', 'c']);
  });

  it('need a doubled backslash in a properties file', () => {
    const config = fromProperties('a=\\\\${b}\nlist=x\\\\,y,z');
    expect([config.get('a'), config.get('list')]).toEqual(['${b}', 'x\\,y,z']);
    expect(config.getList('list')).toEqual(['x,y', 'z']);
  });

  it('are not expanded in a default, or when turned off', () => {
    const field = { key: 'a', type: types.string, default: '${host}', description: '' };
    expect(load({ env }).read(settings({ field })).field).toBe('${host}');
    const argv = ['-Dmp.config.property.expressions.enabled=false'];
    expect(load({ env, argv }).get('broken')).toBe('${absent}');
  });
});

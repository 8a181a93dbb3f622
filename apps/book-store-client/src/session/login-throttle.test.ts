import { loadConfig } from 'bookend/config';
import { ManualClock } from 'bookend/platform';
import { beforeEach, expect, it } from 'vitest';
import { LoginSettings } from './login-settings.js';
import { LoginThrottle } from './login-throttle.js';

const settings = loadConfig({ env: {}, argv: [] }).read(LoginSettings);
const clock = new ManualClock();
let throttle: LoginThrottle;
beforeEach(() => void (throttle = new LoginThrottle(settings, clock)));

const begin = (name = 'ada', address = 'here') => throttle.begin(address, name);
const repeat = (times: number, action: (index: number) => unknown) =>
  Array.from({ length: times }, (_, index) => action(index));

it('holds a name back for a minute after five failures, however it is spelled', async () => {
  repeat(5, () => begin());
  expect(() => begin(' ADA ')).toThrow('Try again in 60 s');
  await clock.advance(59_500);
  expect(begin).toThrow('Try again in 1 s');
  await clock.advance(500);
  expect(begin).not.toThrow();
});

it('holds back neither other names nor other addresses', () => {
  repeat(5, () => begin());
  expect(() => begin('grace')).not.toThrow();
  expect(() => begin('ada', 'elsewhere')).not.toThrow();
});

it('forgets failures at a success, and does not count an outage', () => {
  repeat(4, () => begin());
  begin().succeeded();
  repeat(20, () => begin().abandoned());
  expect(() => repeat(5, () => begin())).not.toThrow();
  expect(begin).toThrow('Too many');
});

it.each([
  ['2001:db8:0:1::1', '2001:DB8::1:ffff:0:0:2', '2001:db8:0:2::1'],
  ['192.0.2.1', '::ffff:192.0.2.1', '::ffff:192.0.2.2'],
])('takes %s and %s for one caller, but not %s', (address, same, other) => {
  repeat(5, () => begin('ada', address));
  expect(() => begin('ada', same)).toThrow('Too many');
  expect(() => begin('ada', other)).not.toThrow();
});

it('holds back an address that tries many names, whatever succeeds in between', async () => {
  repeat(999, (index) => begin(`name ${index}`));
  begin('its own').succeeded();
  begin();
  expect(() => begin('grace')).toThrow('Try again in 60 s');
  expect(() => begin('grace', 'elsewhere')).not.toThrow();
  await clock.advance(60_000);
  expect(() => begin('grace')).not.toThrow();
});

it('allows each address one guess at a name that many addresses guess at', () => {
  repeat(50, (index) => begin('ada', `address ${index}`));
  expect(() => repeat(3, () => begin().succeeded())).not.toThrow();
  begin();
  expect(begin).toThrow('Too many');
});

it('drops the oldest tally when it is full, rather than grow or refuse', () => {
  repeat(5, () => begin());
  repeat(17_000, (index) => begin(`name ${index}`, `address ${index}`));
  expect(begin).not.toThrow();
});

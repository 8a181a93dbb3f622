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

it('drops the oldest tally when it is full, rather than grow or refuse', () => {
  repeat(5, () => begin());
  repeat(10_000, (index) => begin(`name ${index}`));
  expect(begin).not.toThrow();
});

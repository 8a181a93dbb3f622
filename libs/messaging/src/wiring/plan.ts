import type { Config } from 'bookend/config';
import { StartupError } from 'bookend/platform';
import type { Direction } from '../settings/attributes.js';
import { type ChannelEnd, ChannelSettings, keyOf } from '../settings/channel-settings.js';
import { strayKeys } from '../settings/stray-keys.js';
import type { Declarations, DeclaredHandler } from './declarations.js';

export interface Plan {
  readonly settings: ChannelSettings;
  /** The channels that can be sent to. */
  readonly outgoing: readonly ChannelEnd<'outgoing'>[];
  readonly handlers: readonly (DeclaredHandler & { end: ChannelEnd<'incoming'> })[];
  readonly warnings: readonly string[];
}

/** Matches the ends of every channel, before anything is opened. Throws all that is wrong at once. */
export function planChannels(declared: Declarations, config: Config): Plan {
  const settings = new ChannelSettings(config, declared.connectors);
  const endsOf = <Side extends Direction>(side: Side, channels: string[]): ChannelEnd<Side>[] =>
    [...new Set(channels)].map((channel) => settings.read(side, channel));
  const emitters = declared.features.flatMap((feature) => feature.emitters);
  const listeners = declared.features.flatMap((feature) => feature.listeners);
  const results = declared.handlers.flatMap(({ outgoing }) => outgoing ?? []);
  const outgoing = endsOf('outgoing', [...emitters.map(({ channel }) => channel), ...results]);
  const incoming = endsOf('incoming', [...declared.handlers.map((it) => it.channel), ...listeners]);

  const hasInProcess = (ends: ChannelEnd[], channel: string): boolean =>
    ends.some((end) => end.channel === channel && end.general.enabled && !end.broker);
  const wired = outgoing.filter(
    ({ channel, general, broker }) =>
      general.enabled && (broker ?? hasInProcess(incoming, channel)),
  );
  const handlers = declared.handlers
    .map((handler) => ({ ...handler, end: settings.read('incoming', handler.channel) }))
    .filter(({ end }) => end.general.enabled);

  const stray = strayKeys(config, [...outgoing, ...incoming], declared.connectors);
  const errors = [...declared.errors, ...stray.errors];
  const isWired = (channel: string): boolean => wired.some((end) => end.channel === channel);
  for (const { channel, optional } of emitters) {
    if (optional || isWired(channel) || !settings.read('outgoing', channel).general.enabled)
      continue;
    errors.push(noReceiver('An emitter', channel));
  }
  for (const handler of handlers) {
    const { name, channel, outgoing: next, end } = handler;
    if (!end.broker && !hasInProcess(outgoing, channel)) errors.push(noSender(name, channel));
    if (next !== undefined && !isWired(next)) errors.push(noReceiver(name, next));
    const first = handlers.find((other) => other.channel === channel);
    if (first !== handler) {
      errors.push(`${first?.name} and ${name} both handle ${channel}; a channel has one handler.`);
    }
    if (feedsItself(handler, handlers, wired)) {
      errors.push(`${name} would wait for itself: its results come back to ${channel} in-process.`);
    }
  }
  if (errors.length > 0) {
    throw new StartupError(['The channels cannot be wired:', ...new Set(errors)].join('\n  '));
  }
  return { settings, outgoing: wired, handlers, warnings: stray.warnings };
}

function noReceiver(sender: string, channel: string): string {
  const key = keyOf('outgoing', channel, 'connector');
  return `${sender} sends to ${channel}, which has no other end. Add an @Incoming('${channel}') method, or set ${key}.`;
}

export function noSender(receiver: string, channel: string): string {
  const key = keyOf('incoming', channel, 'connector');
  return `${receiver} receives from ${channel}, which has no other end. Add an emitter or an @Outgoing('${channel}') method, or set ${key}.`;
}

function feedsItself(
  start: DeclaredHandler,
  handlers: readonly DeclaredHandler[],
  outgoing: readonly ChannelEnd[],
): boolean {
  // A set's iterator also visits what is added on the way, and nothing twice.
  const reached = new Set([start]);
  for (const { outgoing: next } of reached) {
    if (!outgoing.some(({ channel, broker }) => channel === next && !broker)) continue;
    if (next === start.channel) return true;
    for (const handler of handlers) if (handler.channel === next) reached.add(handler);
  }
  return false;
}

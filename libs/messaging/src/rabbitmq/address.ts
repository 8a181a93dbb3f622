import { readFileSync } from 'node:fs';
import { unescape } from 'node:querystring';
import { StartupError } from 'bookend/platform';
import { reasonOf } from '../errors.js';
import type { SharedAttributes } from './attributes.js';

/** Older releases of amqplib ask for less than RabbitMQ 4.1 accepts. */
const FRAME_SIZE = '131072';

export interface Address {
  /** Without the login, which is passed apart so that it needs no escapes. */
  readonly url: string;
  /** The host and port, which may be shown. */
  readonly host: string;
  readonly login: { readonly username: string; readonly password: string };
  readonly tls: { ca?: string; cert?: string; key?: string };
}

export function addressOf(attributes: SharedAttributes): Address {
  const url = new URL(attributes.url);
  const isAnonymous = url.username === '' && url.password === '';
  const fromUrl = (part: string): string => (isAnonymous ? 'guest' : unescape(part));
  const login = {
    username: attributes.username ?? fromUrl(url.username),
    password: attributes.password ?? fromUrl(url.password),
  };
  url.username = url.password = '';
  const defaults = {
    heartbeat: `${Math.round(attributes.heartbeat / 1000)}`,
    frameMax: FRAME_SIZE,
  };
  for (const [name, value] of Object.entries(defaults)) {
    if (!url.searchParams.has(name)) url.searchParams.set(name, value);
  }

  const files = { ca: attributes.caFile, cert: attributes.certFile, key: attributes.keyFile };
  const tls: Record<string, string> = {};
  for (const [option, path] of Object.entries(files)) {
    if (path === undefined) continue;
    const attribute = `The rabbitmq attribute ${option}-file`;
    if (url.protocol !== 'amqps:') throw new StartupError(`${attribute} needs an amqps:// url`);
    try {
      tls[option] = readFileSync(path, 'utf8');
    } catch (cause) {
      throw new StartupError(`${attribute} cannot be read: ${reasonOf(cause)}`, { cause });
    }
  }
  return { url: url.href, host: url.host, login, tls };
}

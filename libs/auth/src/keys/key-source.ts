import { readFile } from 'node:fs/promises';
import { StartupError } from 'bookend/platform';
import type { AuthSettings } from '../auth-settings.js';
import { fetchText } from '../fetch-text.js';
import { discoveredKeysUrl } from './discovery.js';

export interface KeySource {
  /** For messages. */
  readonly name: string;
  readonly kind: 'inline' | 'file' | 'server';
  read(): Promise<string>;
}

/** Where the settings say that the keys are, if they do. */
export function keySourceOf(settings: AuthSettings): KeySource | undefined {
  const { publicKey, keyLocation, issuer } = settings;
  if (publicKey !== undefined && keyLocation !== undefined) {
    throw new StartupError(
      'Both mp.jwt.verify.publickey and mp.jwt.verify.publickey.location are set. Set one to nothing.',
    );
  }
  if ((publicKey ?? keyLocation) !== undefined && issuer === undefined) {
    throw new StartupError('A verification key is set, so set mp.jwt.verify.issuer too.');
  }
  if (publicKey !== undefined) {
    return { name: 'mp.jwt.verify.publickey', kind: 'inline', read: async () => publicKey };
  }
  if (keyLocation === undefined) return undefined;
  return /^https?:/i.test(keyLocation) ? server(keyLocation, settings) : file(keyLocation);
}

function file(location: string): KeySource {
  return {
    name: location,
    kind: 'file',
    read: async () => readFile(location.startsWith('file:') ? new URL(location) : location, 'utf8'),
  };
}

function server(location: string, { issuer, keyTimeout }: AuthSettings): KeySource {
  const url = URL.parse(location);
  if (!url) throw new StartupError('mp.jwt.verify.publickey.location is not a valid URL.');
  return {
    name: url.origin + url.pathname,
    kind: 'server',
    async read() {
      const signal = AbortSignal.timeout(keyTimeout);
      const text = await download(location, signal);
      const keysUrl = discoveredKeysUrl(text, url, issuer);
      if (keysUrl === undefined) return text;
      return download(keysUrl, signal).catch((error: Error) => {
        throw new Error(`its jwks_uri failed: ${error.message}`);
      });
    },
  };
}

async function download(url: string, signal: AbortSignal): Promise<string> {
  const { status, text } = await fetchText(url, { signal });
  if (status !== 200) throw new Error(`it answered ${status}`);
  return text;
}

import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext, type SecureContext, type SecureContextOptions } from 'node:tls';
import { fileURLToPath } from 'node:url';
import { Logger } from '@nestjs/common';
import { StartupError } from 'bookend/platform';
import type { ClientSettings } from './client-settings.js';

type StoreName = 'trustStore' | 'keyStore';
type Refuse = (problem: string) => never;

const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;
/** The first bytes of Java's own formats, JKS and JCEKS. */
const JAVA_STORES = ['feedfeed', 'cececece'];
const NEEDS = {
  trustStoreType: 'trustStore',
  trustStorePassword: 'trustStore',
  keyStoreType: 'keyStore',
  keyStorePassword: 'keyStore',
  keyStoreKey: 'keyStore',
} as const;

/** Reads a client's trust store and key store, and stops start-up if either is of no use. */
export function secureContextOf(
  client: string,
  settings: ClientSettings,
): SecureContext | undefined {
  const refuse: Refuse = (problem) => {
    throw new StartupError(`${client}: ${problem}.`);
  };
  const warn = (problem: string): void => new Logger('RestClient').warn(`${client}: ${problem}.`);
  for (const [detail, store] of Object.entries(NEEDS)) {
    if (settings[detail as keyof typeof NEEDS] && !settings[store]) {
      refuse(`${detail} is set, so ${store} must be too`);
    }
  }
  const { base, trustStore, trustStorePassword, keyStore } = settings;
  if (!trustStore && !keyStore) return undefined;
  const ca = trustStore ? authoritiesIn(trustStore, settings, refuse) : undefined;
  const identity = keyStore ? identityIn(keyStore, settings, refuse) : {};
  if (trustStorePassword)
    warn('trustStorePassword has no effect, since PEM certificates have none');
  if (base.protocol === 'http:') warn('its address is not https, so its stores have no effect');
  try {
    return createSecureContext({ ca, ...identity, passphrase: settings.keyStorePassword ?? '' });
  } catch (error) {
    return refuse(`keyStore ${keyStore} ${flawOf(error as Error)}`);
  }
}

function authoritiesIn(location: string, settings: ClientSettings, refuse: Refuse): string[] {
  const { bytes, isPem } = readStore('trustStore', location, settings, refuse);
  if (!isPem) {
    refuse(
      `trustStore ${location} is not PEM, the only kind that Node reads authorities from; ` +
        'convert PKCS12 with `openssl pkcs12 -nokeys -in <store> -out <file>.pem`',
    );
  }
  // Node would pass over what it cannot parse, and every call would then fail to trust the server.
  const certificates = String(bytes).match(CERTIFICATE);
  if (!certificates) return refuse(`trustStore ${location} holds no certificate`);
  try {
    return certificates.map((text) => new X509Certificate(text).toString());
  } catch {
    return refuse(`trustStore ${location} holds a certificate that cannot be read`);
  }
}

function identityIn(
  location: string,
  settings: ClientSettings,
  refuse: Refuse,
): SecureContextOptions {
  const { bytes, isPem } = readStore('keyStore', location, settings, refuse);
  const { keyStoreKey } = settings;
  if (!isPem) {
    if (keyStoreKey) refuse('keyStoreKey goes with a PEM keyStore only');
    return { pfx: bytes };
  }
  const key = keyStoreKey ? readFile('keyStoreKey', keyStoreKey, refuse) : bytes;
  if (!bytes.includes('BEGIN CERTIFICATE')) refuse(`keyStore ${location} holds no certificate`);
  if (!key.includes('PRIVATE KEY-----')) {
    refuse(`${keyStoreKey ?? location} holds no private key; set keyStoreKey to the key's file`);
  }
  return { cert: bytes, key };
}

function readStore(
  name: StoreName,
  location: string,
  settings: ClientSettings,
  refuse: Refuse,
): { bytes: Buffer; isPem: boolean } {
  const bytes = readFile(name, location, refuse);
  const type = settings[`${name}Type`]?.toUpperCase();
  if (type === 'JKS' || JAVA_STORES.includes(bytes.toString('hex', 0, 4))) {
    const advice =
      name === 'keyStore'
        ? 'PKCS12 with `keytool -importkeystore`'
        : 'PEM with `keytool -list -rfc`';
    refuse(`${name} ${location} is JKS, which Node cannot read; convert it to ${advice}`);
  }
  const isPem = bytes.includes('-----BEGIN ');
  if (type && isPem !== (type === 'PEM'))
    refuse(`${name} ${location} is not ${type}, as ${name}Type says`);
  return { bytes, isPem };
}

function readFile(name: string, location: string, refuse: Refuse): Buffer {
  // Errors quote the location, which must not be a key that was given in a file name's place.
  if (location.includes('-----BEGIN')) refuse(`${name} must name a file, not hold its text`);
  if (location.startsWith('classpath:'))
    refuse(`${name} must be a path or a file: URL, since Node has no classpath`);
  try {
    const isUrl = location.startsWith('file:/');
    return readFileSync(isUrl ? fileURLToPath(location) : location.replace(/^file:/, ''));
  } catch (error) {
    return refuse(`${name} ${location} cannot be read (${(error as NodeJS.ErrnoException).code})`);
  }
}

function flawOf({ message }: Error): string {
  if (/mac verify failure|bad decrypt|bad password|interrupted or cancelled/i.test(message)) {
    return 'does not open: keyStorePassword is wrong or missing';
  }
  return `is not a certificate with its key, in PEM or PKCS12 that Node can read (${message})`;
}

import { z } from 'zod';

const metadata = z.object({ issuer: z.unknown().optional(), jwks_uri: z.string() });

/** Where a discovery document says that the keys are. Undefined when the text is no such document. */
export function discoveredKeysUrl(
  text: string,
  location: URL,
  issuer: string | undefined,
): string | undefined {
  const document = metadata.safeParse(jsonIn(text)).data;
  if (!document) return undefined;
  if (document.issuer !== issuer) {
    const named = JSON.stringify(document.issuer ?? null).slice(0, 200);
    throw new Error(`it describes the issuer ${named}, but mp.jwt.verify.issuer is "${issuer}"`);
  }
  const protocol = URL.parse(document.jwks_uri)?.protocol;
  if (protocol !== 'https:' && protocol !== location.protocol) {
    throw new Error(`its jwks_uri is not an ${location.protocol} URL`);
  }
  return document.jwks_uri;
}

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

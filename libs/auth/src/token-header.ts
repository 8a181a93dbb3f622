import { z } from 'zod';
import { TokenRefusal } from './refusal.js';
import { refuseOtherKind } from './token-kind.js';

/** Three parts, or the five of an encrypted token, which its algorithm then gives away. */
const COMPACT = /^([\w-]+)(?:(?:\.[^.]*){2}){1,2}$/;

const header = z.object({
  alg: z.string(),
  kid: z.string().optional(),
  typ: z.unknown().optional(),
  crit: z.unknown().optional(),
});

/** The key that a token names. Refuses, before any key is fetched, what no key could verify. */
export function keyIdOf(token: string, algorithm: string): string | undefined {
  const { alg, kid, typ, crit } = headerOf(token);
  if (alg !== algorithm) {
    const values = { expected: algorithm, received: alg };
    throw new TokenRefusal('The token has the wrong algorithm', values);
  }
  if (crit !== undefined) throw new TokenRefusal('The token needs an unsupported extension');
  refuseOtherKind(typ);
  return kid;
}

function headerOf(token: string): z.infer<typeof header> {
  try {
    const [, encoded = ''] = COMPACT.exec(token) ?? [];
    return header.parse(JSON.parse(Buffer.from(encoded, 'base64url').toString()));
  } catch {
    throw new TokenRefusal('The token is not a JWT');
  }
}

import { unescape } from 'node:querystring';
import { z } from 'zod';

const field = z.string().optional().catch(undefined);
const form = z
  .object({
    grant_type: field,
    client_id: field,
    client_secret: field,
    username: field,
    password: field,
    scope: field,
    code: field,
    code_verifier: field,
    redirect_uri: field,
    refresh_token: field,
    token: field,
  })
  .catch({});

export type TokenForm = z.infer<typeof form>;

/** The client may name itself in the form or, as `curl -u` does, with HTTP Basic. */
export function tokenFormOf(body: unknown, authorization = ''): TokenForm {
  const basic = /^Basic +(\S+)$/i.exec(authorization)?.[1];
  if (basic === undefined) return form.parse(body);
  const [id = '', ...secret] = Buffer.from(basic, 'base64').toString().split(':');
  return {
    ...form.parse(body),
    client_id: unescape(id),
    client_secret: unescape(secret.join(':')),
  };
}

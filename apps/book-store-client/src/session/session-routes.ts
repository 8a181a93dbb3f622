import type { Route } from 'bookend/rest-client';
import { z } from 'zod';

const credentials = z.object({
  username: z.string().min(1).max(255),
  password: z.string().min(1).max(1024),
});

const session = z.object({
  user: z
    .object({ name: z.string(), roles: z.array(z.string()), expiresAt: z.iso.datetime() })
    .nullable()
    .describe('Null when nobody is signed in.'),
  openWrites: z.boolean().describe('Whether books can be changed without signing in.'),
});

export type Credentials = z.infer<typeof credentials>;
export type Session = z.infer<typeof session>;

const REDIRECT = 'A browser that submits a form is sent on to `/` with 303.';
const CROSS_ORIGIN = 'A page of another origin sent the request.';

export const sessionRoutes = {
  login: {
    method: 'POST',
    path: '/login',
    summary: 'Sign in, and keep the token in a cookie',
    description: `Takes a form or JSON. ${REDIRECT}`,
    body: credentials,
    status: 200,
    reply: session,
    errors: {
      401: 'The user name or password is wrong.',
      403: CROSS_ORIGIN,
      429: 'There were too many failures for this name from this address.',
      502: "The issuer and this service's settings disagree.",
      503: 'The issuer is not answering, or none is set.',
    },
  },
  logout: {
    method: 'POST',
    path: '/logout',
    summary: 'Clear the cookie',
    description: REDIRECT,
    status: 204,
    errors: { 403: CROSS_ORIGIN },
  },
  session: {
    method: 'GET',
    path: '/session',
    summary: 'Say who is signed in',
    status: 200,
    reply: session,
  },
} as const satisfies Record<string, Route>;

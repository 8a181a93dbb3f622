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
  flow: z.literal('code').optional().describe('Present when people sign in at the issuer.'),
});

const renewal = session.extend({
  renewIn: z
    .int()
    .optional()
    .describe('Milliseconds until a renewal is due. Absent when the session cannot be renewed.'),
});

export type Credentials = z.infer<typeof credentials>;
export type Session = z.infer<typeof session>;
export type Renewal = z.infer<typeof renewal>;

const REDIRECT = 'A browser that submits a form is sent on to `/` with 303.';
const CROSS_ORIGIN = 'A page of another origin sent the request.';
const DISAGREEMENT = "The issuer and this service's settings disagree.";
const OUTAGE = 'The issuer is not answering. The session is kept.';
const BACK_TO_PAGE = 'A browser is sent back to `/` with 303 after a failure too.';

export const sessionRoutes = {
  login: {
    method: 'POST',
    path: '/login',
    summary: 'Sign in, and keep the tokens in cookies',
    description: `Takes a form or JSON. ${REDIRECT}`,
    body: credentials,
    status: 200,
    reply: session,
    errors: {
      401: 'The user name or password is wrong.',
      403: CROSS_ORIGIN,
      405: 'People sign in at the issuer: `login.flow` is `code`.',
      429: 'There were too many failures from this address.',
      502: DISAGREEMENT,
      503: 'The issuer is not answering, or none is set.',
    },
  },
  logout: {
    method: 'POST',
    path: '/logout',
    summary: 'Clear the cookies, and revoke the refresh token',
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
    errors: { 503: OUTAGE },
  },
  renewal: {
    method: 'GET',
    path: '/session/renewal',
    summary: 'Say when the session is due, and leave its renewal to the caller',
    description: 'From then on, only `POST /session/renewal` renews the session in these cookies.',
    status: 200,
    reply: renewal,
    errors: { 503: OUTAGE },
  },
  renew: {
    method: 'POST',
    path: '/session/renewal',
    summary: 'Renew the session if it is due',
    description: 'Send one at a time: some issuers end a session whose refresh token comes twice.',
    status: 200,
    reply: renewal,
    errors: { 403: CROSS_ORIGIN, 502: DISAGREEMENT, 503: OUTAGE },
  },
} as const satisfies Record<string, Route>;

/** Pages that a browser passes through. With the form, each leads straight to `/`. */
export const codeFlowRoutes = {
  start: {
    method: 'GET',
    path: '/login',
    summary: 'Go to the issuer to sign in',
    description: BACK_TO_PAGE,
    query: z.object({
      // A name and not an address, so that nobody can make the return lead elsewhere.
      view: z
        .string()
        .regex(/^[a-z-]{1,40}$/, 'must be the name of a view, such as system')
        .optional()
        .describe("The web page's view to return to."),
    }),
    status: 303,
    errors: { 502: DISAGREEMENT, 503: 'The issuer is not answering.' },
  },
  callback: {
    method: 'GET',
    path: '/login/callback',
    summary: "Take the issuer's answer, and keep the tokens in cookies",
    description: BACK_TO_PAGE,
    status: 303,
    errors: {
      400: 'The answer is malformed, or this browser did not begin that sign-in lately.',
      401: 'The issuer did not sign the person in.',
      502: DISAGREEMENT,
      503: 'The issuer is not answering.',
    },
  },
  leave: {
    method: 'GET',
    path: '/logout',
    summary: 'After `POST /logout`, go to the issuer to sign out there too',
    description: BACK_TO_PAGE,
    status: 303,
    errors: { 502: DISAGREEMENT, 503: 'The issuer is not answering.' },
  },
} as const satisfies Record<string, Route>;

import { Injectable } from '@nestjs/common';
import type { IssuedTokens } from 'bookend/auth';
import { Problem } from 'bookend/platform';
import { z } from 'zod';
import { type CookieJar, fitsOneCookie } from './cookie-jar.js';
import { Seal } from './seal.js';
import { secondsLeft } from './token-times.js';

const ACCESS = 'bookend-session';
const REFRESH = 'bookend-refresh';
/** Says that the caller asks for its renewals itself. */
const MANUAL = 'bookend-renewal';
/** Names the replica that still waits for a slow issuer to answer a renewal. */
const WAITING = 'bookend-waiting';
/** A little less than the replica keeps the answer for. */
const WAITING_SECONDS = 50;
/** Only sign-out needs the ID token, so no other request carries it. */
const ID = 'bookend-id';
const ID_PATH = { path: '/logout' };

/** What the server's 16,384 bytes of headers leave, after those that a browser always sends. */
const MAX_BYTES = 14_700;
/** It travels in a URL, and many servers refuse a long one. */
const MAX_ID_TOKEN = 3500;
const YEAR_SECONDS = 365 * 86_400;

const refreshCookie = z.object({ token: z.string(), secure: z.boolean() });

/** Keeps a session's tokens in the browser, so that any replica can serve it. */
@Injectable()
export class SessionCookies {
  constructor(private readonly seal: Seal) {}

  accessToken(jar: CookieJar): string | undefined {
    return jar.get(ACCESS);
  }

  /** A session that began over HTTPS makes the jar secure, which its renewal may not show. */
  refreshToken(jar: CookieJar): string | undefined {
    const held = this.seal.open(refreshCookie, jar.get(REFRESH));
    if (held?.secure) jar.secure = true;
    return held?.token;
  }

  /** An ID token is kept if there is room. */
  keep(jar: CookieJar, tokens: IssuedTokens, idToken?: string): void {
    const { accessToken, refreshToken: token, refreshSeconds = 0 } = tokens;
    const sealed = token ? this.seal.close({ token, secure: jar.secure }) : '';
    const size = accessToken.length + sealed.length;
    if (size > MAX_BYTES) {
      throw new Problem(
        502,
        `The issuer's tokens take ${size} bytes, and cookies hold ${MAX_BYTES}. Have it send fewer groups or roles.`,
      );
    }
    jar.set(ACCESS, accessToken, { maxAge: secondsLeft(accessToken) });
    jar.set(REFRESH, sealed, refreshSeconds > 0 ? { maxAge: Math.floor(refreshSeconds) } : {});
    jar.delete(WAITING);
    if (idToken === undefined) return;
    if (idToken.length > Math.min(MAX_ID_TOKEN, MAX_BYTES - size)) jar.expire(ID, ID_PATH);
    else jar.set(ID, idToken, ID_PATH);
  }

  /** A script that keeps a reply's last Set-Cookie, and not its first, gets the session too. */
  repeatForScript(jar: CookieJar, { accessToken, refreshToken }: IssuedTokens): void {
    if (refreshToken && fitsOneCookie(ACCESS, accessToken)) {
      jar.set(ACCESS, accessToken, { maxAge: secondsLeft(accessToken) });
    }
  }

  clear(jar: CookieJar): void {
    for (const name of [REFRESH, MANUAL, WAITING, ACCESS]) jar.delete(name);
    if (!jar.get(ACCESS)) jar.expire(ACCESS);
  }

  takeIdToken(jar: CookieJar): string | undefined {
    jar.delete(ID, ID_PATH);
    return jar.get(ID);
  }

  waitingReplica(jar: CookieJar): string | undefined {
    return jar.get(WAITING);
  }

  setWaitingReplica(jar: CookieJar, replica: string | undefined): void {
    jar.set(WAITING, replica ?? '', { maxAge: WAITING_SECONDS });
  }

  isRenewedManually(jar: CookieJar): boolean {
    return jar.get(MANUAL) !== undefined;
  }

  renewManually(jar: CookieJar): void {
    if (this.isRenewedManually(jar) || this.refreshToken(jar) === undefined) return;
    jar.set(MANUAL, 'manual', { maxAge: YEAR_SECONDS });
  }
}

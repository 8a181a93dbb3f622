import { decodeJwt } from 'jose/jwt/decode';

/** Early enough for a tab in the background, whose timers the browser holds back. */
const MAX_LEAD = 300_000;

/** In milliseconds since 1970. They are 0 for a token that does not say, which no guard admits. */
export function timesOf(accessToken: string): { expiresAt: number; dueAt: number } {
  try {
    const { iat, exp } = decodeJwt(accessToken);
    const expiresAt = Number(exp) * 1000 || 0;
    const lifetime = expiresAt - Number(iat) * 1000 || 0;
    return { expiresAt, dueAt: expiresAt - Math.min(lifetime / 4, MAX_LEAD) };
  } catch {
    return { expiresAt: 0, dueAt: 0 };
  }
}

export function secondsLeft(accessToken: string): number {
  return Math.ceil((timesOf(accessToken).expiresAt - Date.now()) / 1000);
}

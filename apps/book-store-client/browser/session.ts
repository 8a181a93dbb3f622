import type { Renewal, Session } from 'server/session/session-routes.js';
import { messageOf, onUnauthorized, requestOnce } from './api.js';
import { find, toast } from './dom.js';
import { FormDialog } from './form-dialog.js';
import { inTurn } from './turn.js';

const RENEWAL = '/session/renewal';
const RETRY_WAIT = 5000;
const MAX_WAIT = 600_000;
/** By the status that the server sent the browser back with. */
const SIGN_IN_FAILURES = new Map([
  ['400', 'That sign-in began elsewhere, or too long ago. Try again.'],
  ['401', 'The issuer did not sign you in.'],
  ['503', 'The issuer is not answering. Try again shortly.'],
]);

const dialog = new FormDialog('#sign-in');
const button = find('#account');
const listeners: (() => void)[] = [];
let session: Session | undefined;
let nextCheck: number | undefined;
let checking: Promise<void> | undefined;

export function isAdmin(): boolean {
  return session?.user?.roles.includes('ADMIN') ?? false;
}

/** Whoever is signed in is judged by their roles, even where writes are open. */
export function canWrite(): boolean {
  return session?.user ? isAdmin() : (session?.openWrites ?? false);
}

export function onSessionChange(listener: () => void): void {
  listeners.push(listener);
}

/** Learns who is signed in, and renews their session if it is due. */
export async function refreshSession(): Promise<void> {
  // The views report an outage themselves.
  await check().catch(() => {});
}

export function signIn(): void {
  if (session?.flow === 'code') {
    return location.assign(location.hash === '#system' ? '/login?view=system' : '/login');
  }
  dialog.open(async () => {
    const json = Object.fromEntries(new FormData(dialog.form));
    await requestOnce('/login', { method: 'POST', json });
    dialog.form.reset();
    await checkAfresh();
  });
}

async function signOut(): Promise<void> {
  try {
    // In turn, or another tab's renewal could bring the cookies back.
    while (!(await inTurn(() => requestOnce('/logout', { method: 'POST' })))) await pause();
  } catch (error) {
    return toast(`You are still signed in. ${messageOf(error)}`);
  }
  if (session?.flow === 'code') location.assign('/logout');
  else await checkAfresh();
}

/** A check that is under way may have set out with the earlier cookies. */
async function checkAfresh(): Promise<void> {
  await checking?.catch(() => {});
  await refreshSession();
}

function check(): Promise<void> {
  checking ??= renewIfDue()
    .then((state) => {
      adopt(state);
      checkIn(waitAfter(state));
    })
    .catch((error: unknown) => {
      // An outage signs nobody out.
      adopt(session ?? { user: null, openWrites: false });
      checkIn(RETRY_WAIT);
      throw error;
    })
    .finally(() => (checking = undefined));
  return checking;
}

function waitAfter({ user, renewIn }: Renewal): number | undefined {
  if (!user) return undefined;
  if (renewIn !== undefined) return renewIn || RETRY_WAIT;
  // Bounded, since this machine's clock may disagree with the server's.
  return Math.max(Date.parse(user.expiresAt) - Date.now(), RETRY_WAIT);
}

function checkIn(milliseconds: number | undefined): void {
  clearTimeout(nextCheck);
  if (milliseconds === undefined) return;
  nextCheck = setTimeout(() => void refreshSession(), Math.min(milliseconds, MAX_WAIT));
}

/** One tab at a time renews, since an issuer may end a session whose refresh token comes twice. */
async function renewIfDue(): Promise<Renewal> {
  for (;;) {
    const { body: state } = await requestOnce<Renewal>(RENEWAL);
    if (state.renewIn !== 0) return state;
    if (!session) adopt(state);
    const renewed = await inTurn(() =>
      requestOnce<Renewal>(RENEWAL, { method: 'POST', keepalive: true }),
    );
    if (renewed) return renewed.body;
    await pause();
  }
}

function pause(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, 250));
}

function adopt(next: Session): void {
  // A renewal changes only the expiry, which is no reason to draw the views again.
  const outline = (each?: Session): string =>
    JSON.stringify([each?.user?.name, each?.user?.roles, each?.openWrites, each?.flow]);
  if (outline(next) === outline(session)) return;
  const { user, openWrites } = next;
  if (session?.user && !user) toast('You are signed out.');
  session = next;
  find('#user').textContent = user?.name ?? '';
  find('#sign-in-hint').hidden = !openWrites;
  button.textContent = user ? 'Sign out' : 'Sign in';
  button.onclick = user ? () => void signOut() : signIn;
  button.hidden = false;
  for (const listener of listeners) listener();
}

function explainFailedTrip(): void {
  const query = new URLSearchParams(location.search);
  const status = query.get('sign-in-failed');
  if (status !== null) {
    toast(SIGN_IN_FAILURES.get(status) ?? "Signing in failed. book-store-client's log says why.");
  } else if (query.has('sign-out-failed')) {
    toast('You are signed out here, but may still be signed in at the issuer.');
  } else return;
  history.replaceState(null, '', `/${location.hash}`);
}

onUnauthorized(() => check().then(() => Boolean(session?.user)));
explainFailedTrip();

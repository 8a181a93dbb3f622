import type { Session } from 'server/session/session-routes.js';
import { messageOf, request } from './api.js';
import { find, toast } from './dom.js';
import { FormDialog } from './form-dialog.js';

const dialog = new FormDialog('#sign-in');
const button = find('#account');
const listeners: (() => void)[] = [];
let session: Session | undefined;
let expiry: number | undefined;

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

export async function refreshSession(): Promise<void> {
  try {
    adopt((await request<Session>('/session')).body);
  } catch {
    // The views report an outage themselves.
    adopt(session ?? { user: null, openWrites: false });
  }
}

export function signIn(): void {
  dialog.open(async () => {
    const json = Object.fromEntries(new FormData(dialog.form));
    adopt((await request<Session>('/login', { method: 'POST', json })).body);
    dialog.form.reset();
  });
}

async function signOut(): Promise<void> {
  try {
    await request('/logout', { method: 'POST' });
    await refreshSession();
  } catch (error) {
    toast(`You are still signed in. ${messageOf(error)}`);
  }
}

function adopt(next: Session): void {
  const { user, openWrites } = next;
  clearTimeout(expiry);
  if (user) {
    // Bounded, since this machine's clock may disagree with the server's.
    const wait = Math.min(Math.max(Date.parse(user.expiresAt) - Date.now(), 5000), 600_000);
    expiry = setTimeout(() => void refreshSession(), wait);
  }
  if (JSON.stringify(next) === JSON.stringify(session)) return;
  if (session?.user && !user) toast('You are signed out.');
  session = next;
  find('#user').textContent = user?.name ?? '';
  find('#sign-in-hint').hidden = !openWrites;
  button.textContent = user ? 'Sign out' : 'Sign in';
  button.onclick = user ? () => void signOut() : signIn;
  button.hidden = false;
  for (const listener of listeners) listener();
}

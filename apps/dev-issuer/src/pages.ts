import { createHash } from 'node:crypto';
import type { FastifyReply } from 'fastify';

const STYLE = `
body { font: 1rem/1.5 system-ui, sans-serif; max-width: 22rem; margin: 12vh auto; padding: 0 1rem }
h1 { margin: 0 }
label { display: block; margin: 1rem 0 }
input, button { box-sizing: border-box; width: 100%; padding: 0.5rem; font: inherit }
[role=alert] { padding: 0.5rem 0.75rem; border-left: 4px solid #c4453b; background: #c4453b22 }
`;
const STYLE_HASH = createHash('sha256').update(STYLE).digest('base64');

/** Forms have no action, so they post to the page's own address, query and all. */
export function signInPage(failure?: string): string {
  return `<h1>Sign in</h1>
<p>This is dev-issuer, which stands in for Keycloak. The demo's users and their passwords are in
<code>docs/sign-in.md</code>.</p>
${failure ? `<p role="alert">${escapeHtml(failure)}</p>` : ''}
<form method="post">
<label>User name <input name="username" autocomplete="username" autocapitalize="none" required autofocus></label>
<label>Password <input name="password" type="password" autocomplete="current-password" required></label>
<button>Sign in</button>
</form>`;
}

export const SIGN_OUT_PAGE = `<h1>Sign out</h1>
<p>Do you want to sign out of dev-issuer?</p>
<form method="post"><button>Sign out</button></form>`;

export const SIGNED_OUT_PAGE = '<h1>Signed out</h1><p>You are signed out of dev-issuer.</p>';

export function sendPage(reply: FastifyReply, content: string): void {
  void reply
    .status(200)
    .type('text/html; charset=utf-8')
    .headers({
      'content-security-policy': `default-src 'none'; style-src 'sha256-${STYLE_HASH}'; frame-ancestors 'none'`,
      'cache-control': 'no-store',
    }).send(`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>dev-issuer</title>
<style>${STYLE}</style>
<main>${content}</main>
</html>`);
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

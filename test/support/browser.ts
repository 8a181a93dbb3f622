import { execFileSync } from 'node:child_process';
import { type Browser, type BrowserContextOptions, chromium } from 'playwright-core';

/** The Chromium on the PATH, kept off the network. Check `lacksCommand('chromium')` first. */
export function launchChromium(): Promise<Browser> {
  return chromium.launch({
    executablePath: execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim(),
    args: [
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-domain-reliability',
      '--disable-gpu',
      '--disable-sync',
      '--no-pings',
      '--no-proxy-server',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
    ],
  });
}

/**
 * A visitor with no cookies yet. Hold it with `await using`: it then fails the test if the page
 * threw, broke its content security policy or asked any other origin for anything.
 */
export async function visit(browser: Browser, url: string, options?: BrowserContextOptions) {
  const context = await browser.newContext({ reducedMotion: 'reduce', ...options });
  context.setDefaultTimeout(30_000);
  const page = await context.newPage();
  const flaws: string[] = [];
  page.on('pageerror', (error) => flaws.push(error.message));
  page.on('request', (request) => {
    if (new URL(request.url()).origin !== new URL(url).origin) flaws.push(request.url());
  });
  await page.exposeFunction('reportViolation', (text: string) => flaws.push(text));
  await page.addInitScript(
    `addEventListener('securitypolicyviolation', (it) => reportViolation(it.violatedDirective))`,
  );
  await page.goto(url);
  return {
    page,
    flaws,
    button: (name: string) => page.getByRole('button', { name, exact: true }),
    async [Symbol.asyncDispose]() {
      await context.close();
      if (flaws.length > 0) throw new Error(`The page misbehaved:\n${flaws.join('\n')}`);
    },
  };
}

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser, BrowserContextOptions, Page, Route } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { launchChromium, visit } from './support/browser.js';
import { freePort, lacksCommand, ROOT } from './support/environment.js';
import { call } from './support/http.js';
import { type Service, startService } from './support/processes.js';
import { startProxy, type TcpProxy } from './support/tcp-proxy.js';
import { type Issuer, startIssuer, USERS } from './support/tokens.js';

const SAMPLE = readFileSync(join(ROOT, 'apps/book-store-client/public/sample-books.json'), 'utf8');
const PHONE = { viewport: { width: 320, height: 640 }, hasTouch: true, isMobile: true };

describe.skipIf(lacksCommand('chromium'))('the web page', { timeout: 120_000 }, () => {
  let issuer: Issuer, store: Service, client: Service, link: TcpProxy, browser: Browser;
  let token: string;

  beforeAll(async () => {
    [issuer, browser] = await Promise.all([startIssuer(), launchChromium()]);
    store = await startService('book-store', { env: { ...issuer.env, ADMIN_ENABLED: 'true' } });
    link = await startProxy(store.port);
    client = await startService('book-store-client', {
      env: { ...issuer.env, BOOK_STORE_MP_REST_URL: `http://127.0.0.1:${link.port}/restapi` },
      // A busy machine must not pass for a slow book-store.
      args: ['-DTimeout/value=10000', '-DCircuitBreaker/delay=1000'],
    });
    token = await issuer.token('admin');
  }, 240_000);

  afterAll(async () => {
    await browser?.close();
    for (const part of [client, link, store, issuer]) await part?.[Symbol.asyncDispose]();
  });

  const books = (path = '', options = {}) =>
    call(`${store.url}/restapi/books${path}`, { token, ...options });
  const titles = (page: Page) => page.locator('.book h2').allTextContents();
  const textOf = (page: Page, selector: string) => () => page.locator(selector).innerText();
  const focused = (page: Page) => page.locator(':focus').getAttribute('id');

  async function asAdmin(hash = '', options: BrowserContextOptions = {}) {
    const cookies = [{ name: 'bookend-session', value: token, domain: '127.0.0.1', path: '/' }];
    const storageState = { cookies, origins: [] } as BrowserContextOptions['storageState'];
    return visit(browser, `${client.url}/${hash}`, { storageState, ...options });
  }

  async function stock() {
    if ((await books('?q=candide')).body.length === 0) await books('/import', { body: SAMPLE });
  }

  async function tabTo(page: Page, name: string) {
    const isThere = `(document.activeElement.ariaLabel ?? document.activeElement.textContent)`;
    for (let presses = 0; presses < 40; presses++) {
      await page.keyboard.press('Tab');
      if ((await page.evaluate(isThere)) === name) return;
    }
    throw new Error(`Tab never reaches "${name}"`);
  }

  it('takes a newcomer from an empty store to the sample catalogue, and out again', async () => {
    await using visitor = await visit(browser, client.url);
    const { page, button } = visitor;
    await button('Sign in as an admin').click();
    await page.getByLabel('User name').fill(USERS.admin.username);
    await page.getByLabel('Password').fill('wrong');
    await page.keyboard.press('Enter');
    await expect.poll(textOf(page, '#sign-in [role=alert]')).toMatch(/password is wrong/);
    await page.getByLabel('Password').fill(USERS.admin.password);
    await page.keyboard.press('Enter');

    await button('Add the sample catalogue').click();
    await expect.poll(() => titles(page)).toHaveLength(12);
    const first = await titles(page);
    await button('Next').click();
    await expect.poll(textOf(page, '#page-number')).toBe('Page 2');
    const sample = JSON.parse(SAMPLE).map(({ title }: any) => title);
    expect([...first, ...(await titles(page))]).toEqual(sample.reverse());
    await button('Previous').click();
    await expect.poll(() => titles(page)).toEqual(first);

    await page.getByRole('searchbox').fill('the');
    const beginning = sample.filter((title: string) => title.startsWith('The ')).reverse();
    await expect
      .poll(async () => (await titles(page)).slice(0, beginning.length))
      .toEqual(beginning);
    await page.getByLabel('Order').selectOption('title');
    await page.getByRole('searchbox').fill('bronte');
    await expect.poll(() => titles(page)).toEqual(['Jane Eyre', 'Wuthering Heights']);
    await page.getByRole('searchbox').fill('zzz&limit=1');
    await button('Show all books').click();
    await expect.poll(() => titles(page)).toEqual(first);

    await button('Sign out').click();
    await expect.poll(() => page.locator('.book button').count()).toBe(0);
    expect(await button('Add a book').isVisible()).toBe(false);
  });

  it('adds, edits and deletes by keyboard alone, and shows a title of HTML as text', async () => {
    const title = `<img src=x onerror="alert(1)"><script>alert(2)</script><b>'bold'</b>`;
    await using admin = await asAdmin();
    const { page, button } = admin;
    const { keyboard } = page;
    await button('Add a book').waitFor();
    await tabTo(page, 'Add a book');
    await keyboard.press('Enter');
    await keyboard.insertText(title);
    for (let field = 0; field < 5; field++) await keyboard.press('Tab');
    await keyboard.insertText('many');
    await keyboard.press('Enter');
    await expect.poll(textOf(page, '#editor [role=alert]')).toMatch(/pages must be a whole number/);
    expect(await page.locator('[name=pages]:focus').getAttribute('aria-invalid')).toBe('true');
    await keyboard.press('Control+A');
    await keyboard.insertText('12');
    await keyboard.press('Enter');
    await expect.poll(async () => (await titles(page))[0]).toBe(title);
    expect(await page.locator('main :is(img, script), .book b').count()).toBe(0);
    expect(await focused(page)).toBe('add');

    const [{ id }] = (await books('?sort=-id')).body;
    await tabTo(page, `Edit ${title}`);
    await keyboard.press('Enter');
    await page.locator('[name=title]:focus').waitFor();
    await keyboard.press('Tab');
    await keyboard.insertText('Nobody');
    await keyboard.press('Enter');
    await page.locator('.author', { hasText: 'Nobody' }).waitFor();
    expect((await books(`/${id}`)).body).toMatchObject({ title, author: 'Nobody', pages: 12 });
    expect(await focused(page)).toBe(`Edit-${id}`);

    await tabTo(page, `Delete ${title}`);
    await keyboard.press('Enter');
    expect(await page.locator('#remover cite').innerText()).toBe(title);
    await tabTo(page, 'Delete');
    await keyboard.press('Enter');
    await expect.poll(() => titles(page)).not.toContain(title);
    expect((await books(`/${id}`)).status).toBe(404);
    expect(await focused(page)).toBe('books-title');
  });

  it('has a policy under which no text can become markup', async () => {
    await using visitor = await visit(browser, client.url);
    await expect(visitor.page.evaluate(`document.body.innerHTML = '<b>'`)).rejects.toThrow(
      /Trusted/,
    );
    await expect.poll(() => visitor.flaws).toEqual(['require-trusted-types-for']);
    visitor.flaws.length = 0;
  });

  it("does not overwrite somebody else's edit", async () => {
    const { id } = (await books('', { json: { title: 'Draft' } })).body;
    await using admin = await asAdmin();
    const { page, button } = admin;
    await button('Edit Draft').click();
    await page.locator('[name=title]:focus').fill('Mine');
    await books(`/${id}`, { method: 'PATCH', json: { title: 'Theirs' } });
    await button('Save').click();
    await expect.poll(textOf(page, '#editor [role=alert]')).toMatch(/Somebody changed this book/);
    expect(await page.locator('[name=title]').inputValue()).toBe('Mine');
    expect((await books(`/${id}`)).body.title).toBe('Theirs');
  });

  it('keeps what is being typed when an earlier, slow save ends', async () => {
    await books('', { json: { title: 'Slow' } });
    await using admin = await asAdmin();
    const { page, button } = admin;
    await button('Edit Slow').click();
    await page.locator('[name=title]:focus').fill('Slower');
    const held: Route[] = [];
    await page.route('**/restapi/books/*', (route) => void held.push(route), { times: 1 });
    await button('Save').click();
    await page.keyboard.press('Escape');
    await button('Add a book').click();
    await page.locator('[name=title]:focus').fill('Half typed');
    await expect.poll(() => held).toHaveLength(1);
    await held[0]!.continue();
    await expect.poll(textOf(page, '#toast')).toBe('Book saved.');
    expect(await page.locator('[name=title]:visible').inputValue()).toBe('Half typed');
  });

  it('imports a dropped file, with progress and the report', async () => {
    const rows = Array.from({ length: 300 }, (_, n) => `Volume ${n},${'x'.repeat(500)},5`);
    const csv = ['title,description,<i>stars</i>', ',no title,1', ...rows].join('\n');
    await using admin = await asAdmin();
    const { page, button } = admin;
    await button('Import a file').waitFor();
    const network = await page.context().newCDPSession(page);
    const limitUpload = (uploadThroughput: number) =>
      network.send('Network.emulateNetworkConditions', {
        offline: false,
        latency: 0,
        downloadThroughput: -1,
        uploadThroughput,
      });
    await network.send('Network.enable');
    await limitUpload(10_000);

    const dataTransfer = await page.evaluateHandle(`{
      const transfer = new DataTransfer();
      transfer.items.add(new File([${JSON.stringify(csv)}], '<u>books.csv'));
      transfer;
    }`);
    await page.dispatchEvent('main', 'dragenter', { dataTransfer });
    expect(await page.getByText('Drop to import').isVisible()).toBe(true);
    await page.dispatchEvent('main', 'drop', { dataTransfer });
    await expect.poll(textOf(page, '#import-status')).toMatch(/Sending… [1-9]0%/);
    await limitUpload(-1);

    await button('Done').waitFor();
    const report = (await page.getByRole('dialog').innerText()).replace(/\s+/g, ' ');
    expect(report).toContain('Import <u>books.csv Rows read: 301.');
    expect(report).toContain('Created 300 Updated 0 Unchanged 0 Rejected 1');
    expect(report).toMatch(/Line 2: title .* Ignored columns <i>stars<\/i>/);
    await button('Done').click();
    await expect.poll(async () => (await titles(page))[0]).toBe('Volume 299');

    const choosing = page.waitForEvent('filechooser');
    await button('Import a file').press('Enter');
    const buffer = Buffer.from('colour,size\nred,3\n');
    await (await choosing).setFiles({ name: 'socks.csv', mimeType: 'text/csv', buffer });
    await expect.poll(textOf(page, '#import-error')).toMatch(/title/);
  });

  it('fits a small phone, whatever a book holds', async () => {
    await books('', { json: { title: 'W'.repeat(1000), author: 'M'.repeat(2000) } });
    await using admin = await asAdmin('', PHONE);
    const { page, button } = admin;
    const widest = () =>
      page.evaluate(`Math.max(...[...document.querySelectorAll('body *')]
        .map((it) => it.getBoundingClientRect().right), document.documentElement.scrollWidth)`);
    await page.locator('.book button').first().waitFor();
    expect(await widest()).toBe(320);
    await button('Add a book').tap();
    expect(await widest()).toBe(320);
    await button('Cancel').tap();
    await page.getByRole('link', { name: 'System' }).tap();
    await page.locator('#store li').first().waitFor();
    expect(await widest()).toBe(320);
  });

  it('shows faults opening the breaker, books marked as fallback, and the recovery', async () => {
    await stock();
    await using admin = await asAdmin('#system');
    const { page, button } = admin;
    const breaker = textOf(page, '#breaker');
    const figure = (label: string) => async () =>
      Number.parseFloat(await page.locator(`.chart dt:text-is("${label}") + dd`).innerText());
    const open = (name: string) => page.getByRole('link', { name }).click();
    await expect.poll(breaker).toBe('Closed');
    await expect.poll(textOf(page, '#client')).toMatch(/bookservice\s+Up/);
    await expect.poll(textOf(page, '#store')).toMatch(/database\s+Up/);
    await expect.poll(figure('Requests')).toBe(0);

    await button('Send traffic').click();
    await expect.poll(figure('Median')).toBeGreaterThan(0);
    await button('Slow').click();
    await expect.poll(textOf(page, '#experiment-text')).toMatch(/answers 2 s late for \d+ s/);
    await button('Failing').click();
    await expect.poll(breaker).toBe('Open');
    await expect.poll(figure('Saved by fallback')).toBeGreaterThan(0);
    expect(await figure('Failed')()).toBe(0);

    await open('Books');
    await page.getByText('Fallback data.').waitFor();
    expect(await titles(page)).toHaveLength(12);
    await page.getByRole('searchbox').fill('never asked before');
    await expect.poll(textOf(page, '#books-blank')).toMatch(/cannot be shown\s+book-store /);
    await page.getByRole('searchbox').fill('');
    await page.getByText('Fallback data.').waitFor();

    await open('System');
    await button('Healthy').click();
    await expect.poll(breaker).toBe('Closed');
    await button('Stop traffic').click();
    await open('Books');
    await page.getByText('Fallback data.').waitFor({ state: 'hidden' });
    expect(await titles(page)).toHaveLength(12);
  });

  it('says so when book-store is gone, and when the client is', async () => {
    await using visitor = await visit(browser, `${client.url}/#system`);
    const { page, button } = visitor;
    link.refuse();
    await expect.poll(textOf(page, '#store')).toMatch(/Unreachable/);
    await expect.poll(textOf(page, '#client')).toMatch(/bookservice\s+Down/);
    expect(await button('Failing').isVisible()).toBe(false);
    link.pass();

    await page.context().setOffline(true);
    await expect.poll(textOf(page, '#system-error')).toMatch(/not answering.*out of date/);
    await page.context().setOffline(false);
    await page.locator('#system-error').waitFor({ state: 'hidden' });
    await expect.poll(textOf(page, '#store')).toMatch(/database\s+Up/);
  });

  it('opens writes in the dev profile, and keeps a management port for admins', async () => {
    await using hidden = await startService('book-store-client', {
      env: {
        ...issuer.env,
        MP_CONFIG_PROFILE: 'dev',
        MANAGEMENT_PORT: String(await freePort()),
        BOOK_STORE_MP_REST_URL: `${store.url}/restapi`,
      },
    });
    await using visitor = await visit(browser, hidden.url);
    const { page, button } = visitor;
    await button('Add a book').waitFor();
    await page.getByRole('link', { name: 'System' }).click();
    await page.getByText('For admins only').waitFor();
    await button('Sign in as an admin').click();
    await page.getByLabel('User name').fill(USERS.admin.username);
    await page.getByLabel('Password').fill(USERS.admin.password);
    await page.keyboard.press('Enter');
    await expect.poll(textOf(page, '#breaker')).toBe('Closed');
    await expect.poll(textOf(page, '#client')).toMatch(/bookservice\s+Up/);
  });
});

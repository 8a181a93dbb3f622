import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { declarationsOf, declaredSettings, loadConfig } from 'bookend/config';
import { restClient, RestClientModule } from 'bookend/rest-client';
import type { Tokens } from 'marked';
import { expect, test } from 'vitest';
import { ROOT } from '../support/environment.js';
import { find, pagesIn, tokensOf } from './markdown.js';

interface Setting {
  key: string;
  default?: string;
}

const load = (file: string) => import(join(ROOT, file));

/** What the services, the command and any REST client declare. */
async function declared(): Promise<Setting[]> {
  const { ServiceModule } = await load('libs/service/src/service.module.ts');
  const { StackPorts } = await load('apps/cli/src/start/stack.ts');
  const appFiles = readdirSync(join(ROOT, 'apps'))
    .map((app) => `apps/${app}/src/app.module.ts`)
    .filter((file) => existsSync(join(ROOT, file)));
  const apps = (await Promise.all(appFiles.map(load))).flatMap((app) => Object.values(app));
  const AnyClient = restClient({ key: '<key>', routes: {} });
  Object.defineProperty(AnyClient, 'name', { value: '<class>' });

  const config = loadConfig({ env: {}, argv: [] });
  const classes = [...apps, RestClientModule.register(AnyClient)].flatMap((module) =>
    declaredSettings(ServiceModule.for({ name: 'any', module }, config)),
  );
  return [...new Set([...classes, StackPorts])].flatMap((each) => declarationsOf([each]));
}

/** The rows of a page's `Key | Default | Meaning` tables. */
function documented(page: string): Setting[] {
  const plain = ({ text }: Tokens.TableCell) => text.replaceAll('`', '');
  return find<Tokens.Table>(tokensOf(page), 'table')
    .filter(({ header }) => header[0]?.text === 'Key' && header[1]?.text === 'Default')
    .flatMap(({ rows }) => rows.map((row) => row.map(plain)))
    .map(([key, value]) => ({ key: key!, default: value || undefined }));
}

const show = (setting: Setting) => `${setting.key} = ${setting.default ?? '(no default)'}`;

/** A row for `<key>/mp-rest/url` stands for each client's, unless that has its own default. */
function covers(row: Setting, setting: Setting): boolean {
  const [wanted, given] = [row, setting].map(({ key }) => key.split('/'));
  return (
    row.default === setting.default &&
    wanted!.length === given!.length &&
    wanted!.every((part, index) => part === given![index] || /^<\w+>$/.test(part))
  );
}

const settings = await declared();
const pages = pagesIn('docs').filter((page) => documented(page).length > 0);

test.each(pages)('each setting in %s is declared, with that default', (page) => {
  const known = settings.map(show);
  expect(
    documented(page)
      .map(show)
      .filter((row) => !known.includes(row)),
  ).toEqual([]);
});

test('each declared setting is in a table', () => {
  const rows = pages.flatMap(documented);
  const missing = settings.filter((setting) => !rows.some((row) => covers(row, setting)));
  expect(missing.map(show)).toEqual([]);
});

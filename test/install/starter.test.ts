import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { freePort, temporaryFolder } from '../support/environment.js';
import { call } from '../support/http.js';
import { launch, waitUntilUp } from '../support/processes.js';
import { bookend, readJson, run, subfolder } from './npm.js';

const EVERY_LIBRARY = 'config,health,metrics,fault-tolerance,rest-client,auth,tracing,messaging';
const folder = temporaryFolder();
const shop = join(folder.path, 'shop');

const bookendNew = (args: string) => bookend(folder.path, `new ${args}`);

beforeAll(async () => {
  await bookendNew(`shop --with ${EVERY_LIBRARY}`);
  // npm 10 knows no allowScripts, and would let Scarf report the install.
  await run(shop, 'npm install --ignore-scripts');
});
afterAll(folder.remove);

it('takes Bookend from its own vendor folder', () => {
  const { packages } = readJson(shop, 'package-lock.json');
  expect(packages['node_modules/bookend'].resolved).toMatch(
    /^file:vendor\/bookend-libraries-.*\.tgz$/,
  );
  expect(Object.keys(packages).filter((path) => /typeorm|sqlite/.test(path))).toEqual([]);
});

it('builds and passes its tests, with every library', async () => {
  expect(await run(shop, 'npm test')).toMatch(/ pass 10$/m);
});

it('starts with npm start, with one library and none of the others', async () => {
  await bookendNew('desk --with metrics');
  const desk = join(folder.path, 'desk');
  symlinkSync(join(shop, 'node_modules'), join(desk, 'node_modules'));
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const npm = launch('npm', ['start'], {
    cwd: desk,
    env: { SERVER_PORT: String(port) },
    detached: true,
  });
  try {
    await waitUntilUp(npm, `${url}/health/ready`);
    const { body } = await call(`${url}/openapi?format=JSON`);
    expect(body.info.title).toBe('desk');
    expect(Object.keys(body.paths).sort()).toEqual(['/dice', '/hello/{name}']);
    expect(npm.output()).not.toMatch(/warn/i);
  } finally {
    // To the whole group, as Ctrl-C is: npm's shell passes no signal on.
    if (npm.child.exitCode === null) process.kill(-npm.child.pid!, 'SIGINT');
    await npm.exited;
  }
});

/** No Docker engine is at hand, so each stage is a folder, and gets only what it copies. */
async function followDockerfile(context: string) {
  const stages: string[] = [];
  const env: Record<string, string> = {};
  let command: string[] = [];
  for (const line of readFileSync(join(context, 'Dockerfile'), 'utf8').split('\n')) {
    const [instruction, ...words] = line.split(' ');
    const stage = stages.at(-1)!;
    if (instruction === 'FROM') stages.push(subfolder(folder.path, `stage-${stages.length}`));
    if (instruction === 'RUN') await run(stage, words.join(' '));
    if (instruction === 'CMD') command = JSON.parse(words.join(' '));
    if (instruction === 'ENV')
      Object.assign(env, Object.fromEntries(words.map((word) => word.split('='))));
    if (instruction !== 'COPY') continue;
    const flag = words[0]!.startsWith('--') && words.shift();
    const from = flag === '--from=build' ? stages[0]! : context;
    const to = words.pop()!;
    for (const path of words.map((word) => word.replace('/app/', ''))) {
      cpSync(resolve(from, path), join(stage, to, to.endsWith('/') ? path : ''), {
        recursive: true,
      });
    }
  }
  return { cwd: stages.at(-1)!, env, command };
}

it("runs from what its Dockerfile makes, and answers its manifest's probes", async () => {
  const { cwd, env, command } = await followDockerfile(shop);
  const [port, management] = [await freePort(), await freePort()];
  await using service = launch(command[0]!, command.slice(1), {
    cwd,
    env: {
      ...env,
      SERVER_HOST: '127.0.0.1',
      MANAGEMENT_HOST: '127.0.0.1',
      MP_MESSAGING_INCOMING_BOOK_EVENTS_ENABLED: 'false',
      SERVER_PORT: `${port}`,
      MANAGEMENT_PORT: `${management}`,
    },
  });
  await waitUntilUp(service, `http://127.0.0.1:${port}/motto`);

  const probes = readFileSync(join(shop, 'k8s.yaml'), 'utf8').match(/\/health\/\w+/g)!;
  expect(probes).toHaveLength(3);
  for (const path of probes) {
    expect((await call(`http://127.0.0.1:${management}${path}`)).status, path).toBe(200);
  }
  expect(await service.stop()).toBe(0);
});

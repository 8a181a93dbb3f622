import { type Contender, startBookend } from './contenders.js';
import { creates, pages, readsById } from './load/workloads.js';
import { drive, driveFaultlessly, type Outcome } from './load/wrk.js';
import { printTable, show } from './support/figures.js';
import type { Server } from './support/server.js';

/** With `HEALTHY_SECONDS` after them, one minute. */
const PHASES = [
  { seconds: 10, faults: { errorRate: 0.5 } },
  { seconds: 10, faults: { delay: 2000 } },
  { seconds: 10, faults: { errorRate: 1 } },
  { seconds: 25, faults: {} },
];
/** These must be faultless, so each reading is taken of a system that has recovered. */
const HEALTHY_SECONDS = 5;

async function setFaults({ store, authorization }: Contender, faults: object): Promise<void> {
  const reply = await fetch(`${store}/admin/faults`, {
    method: 'PUT',
    headers: { authorization, 'content-type': 'application/json' },
    body: JSON.stringify(faults),
  });
  const text = await reply.text();
  if (!reply.ok) throw new Error(`The faults were refused: ${text}`);
}

async function footprint(server: Server): Promise<string> {
  const page = await (await fetch(`${server.url}/metrics`)).text();
  const heap = Number(/^nodejs_heap_size_used_bytes\S* (\S+)/m.exec(page)?.[1]) / 1e6;
  return [server.residentMegabytes(), heap, server.openFiles()].map(show).join(', ');
}

/** Reads, pages and creates through the client, while book-store fails and recovers. */
export async function soak({ minutes }: { minutes: number }): Promise<void> {
  await using bookend = await startBookend('sqlite', { ADMIN_ENABLED: 'true' });
  const viaClient = { ...bookend, store: bookend.client };
  const loads = [
    { load: readsById(bookend.client, bookend.books), connections: 24 },
    { load: await pages(viaClient), connections: 4 },
    { load: creates(viaClient), connections: 4 },
  ];
  const rows = [];
  for (let minute = 1; minute <= minutes; minute++) {
    const outcomes: Outcome[] = [];
    for (const { seconds, faults } of PHASES) {
      await setFaults(bookend, faults);
      const running = loads.map(({ load, connections }) => drive(load, connections, seconds));
      outcomes.push(...(await Promise.all(running)));
    }
    const healthy = loads.map(({ load, connections }) =>
      driveFaultlessly(load, connections, HEALTHY_SECONDS),
    );
    outcomes.push(...(await Promise.all(healthy)));
    const total = (key: 'right' | 'refused' | 'failed' | 'lost'): number =>
      outcomes.reduce((sum, outcome) => sum + outcome[key], 0);
    if (total('lost') > 0) throw new Error(`${total('lost')} requests were never answered.`);
    rows.push({
      Minute: String(minute),
      Answered: show(total('right')),
      Failed: show(total('refused') + total('failed')),
      'book-store': await footprint(bookend.servers.store),
      Client: await footprint(bookend.servers.client),
    });
    console.error(`Minute ${minute} of ${minutes}`);
  }
  printTable('Soak: resident MB, heap MB and open files at the end of each minute', rows);
}

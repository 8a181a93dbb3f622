import { fillBookend, issuer } from './contenders.js';
import { scratchDatabase } from './support/database.js';
import { printTable, showSpread } from './support/figures.js';
import { startService } from './support/server.js';

const STARTS = 7;

export async function startUp(): Promise<void> {
  await using database = await scratchDatabase('sqlite');
  await fillBookend(database.url);
  const rows = [];
  for (const app of ['book-store', 'book-store-client', 'prime-checker']) {
    const times = [];
    for (let start = 0; start < STARTS; start++) {
      await using service = await startService(app, { ...issuer.env, DATABASE_URL: database.url });
      times.push(service.startMilliseconds);
    }
    rows.push({ Service: app, 'Start to ready, ms': showSpread(times) });
  }
  printTable('Start-up', rows);
}

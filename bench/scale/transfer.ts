import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { request } from 'undici';
import type { Server } from '../support/server.js';
import { CSV_HEADER, csvLine, linesOf } from './books.js';

export interface Transfer {
  readonly rowsPerSecond: number;
  /** Of all the service's threads, for one row. PostgreSQL's own is not in it. */
  readonly cpuMicroseconds: number;
  readonly peakMegabytes: number;
}

const MICROSECONDS_A_TICK = 10_000;

function cpuMicroseconds({ pid }: Server): number {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]?.split(' ') ?? [];
  return (Number(fields[11]) + Number(fields[12])) * MICROSECONDS_A_TICK;
}

async function timed(server: Server, size: number, work: () => Promise<void>): Promise<Transfer> {
  const [started, cpuBefore] = [performance.now(), cpuMicroseconds(server)];
  await work();
  return {
    rowsPerSecond: (size * 1000) / (performance.now() - started),
    cpuMicroseconds: (cpuMicroseconds(server) - cpuBefore) / size,
    peakMegabytes: server.peakMegabytes(),
  };
}

export function timeImport(
  server: Server,
  size: number,
  headers: Record<string, string>,
): Promise<Transfer> {
  // Made beforehand, so that generating it takes no time from the service.
  const file = [CSV_HEADER, ...linesOf(size, csvLine)].map((text) => Buffer.from(text));
  return timed(server, size, async () => {
    const { body } = await request(`${server.url}/restapi/books/import`, {
      method: 'POST',
      headers: { ...headers, 'content-type': 'text/csv' },
      body: Readable.from(file),
      headersTimeout: 0,
    });
    // An older commit's report has no list of updates.
    assert.deepEqual(
      { updates: [], ...((await body.json()) as object) },
      {
        read: size,
        created: size,
        updated: 0,
        unchanged: 0,
        rejected: 0,
        errors: [],
        warnings: [],
        updates: [],
        ignoredColumns: [],
      },
    );
  });
}

export function timeExport(server: Server, size: number): Promise<Transfer> {
  const expected = createHash('sha256').update(`\uFEFFid,${CSV_HEADER}`);
  for (const text of linesOf(size, (book) => `${book.id},${csvLine(book)}`)) expected.update(text);
  return timed(server, size, async () => {
    const received = createHash('sha256');
    const { body } = await request(`${server.url}/restapi/books/export`);
    for await (const chunk of body) received.update(chunk as Buffer);
    assert.equal(received.digest('hex'), expected.digest('hex'), 'The export is not the import');
  });
}

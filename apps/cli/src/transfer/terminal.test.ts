import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { Progress } from './terminal.js';

async function drawnOn(isTTY: boolean) {
  const drawn: string[] = [];
  const progress = new Progress(2e6, { isTTY, write: (text: any) => drawn.push(text) > 0 });
  const passed = await buffer(
    progress.track(Readable.from([Buffer.alloc(1e6), Buffer.alloc(1e6)])),
  );
  progress.clear();
  expect(passed.length).toBe(2e6);
  return drawn.map((line) => line.replace('\r\u001B[K', ''));
}

it('draws a bar on a terminal, and clears it', async () => {
  expect(await drawnOn(true)).toEqual([
    '[###############---------------] 50% of 2.0 MB',
    '[##############################] 100% of 2.0 MB sent, importing',
    '',
  ]);
});

it('draws nothing into a log or a pipe', async () => {
  expect(await drawnOn(false)).toEqual([]);
});

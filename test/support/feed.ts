import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { vi } from 'vitest';

export type FeedReader = Awaited<ReturnType<typeof readFeed>>;

/** Reads the feed of the service at `url`, from the moment it answers. Hold it with `using`. */
export async function readFeed(
  url: string,
  options: { lastEventId?: string; query?: string } = {},
) {
  const { lastEventId, query = '' } = options;
  const headers = lastEventId === undefined ? {} : { 'last-event-id': lastEventId };
  const request = get(`${url}/restapi/books/events${query}`, { headers, agent: false });
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  request.on('error', () => {});
  const reader = {
    response,
    /** Each message's data, parsed. */
    events: [] as any[],
    /** The `id:` of each of `events`. */
    ids: [] as string[],
    /** What an EventSource would resume from. */
    lastEventId,
    /** Waits for `count` events in all, and gives all that have come. */
    async take(count: number) {
      await vi.waitUntil(() => reader.events.length >= count, { timeout: 30_000, interval: 10 });
      return reader.events;
    },
    position: () => vi.waitUntil(() => reader.lastEventId, { timeout: 30_000, interval: 10 }),
    close: () => void request.destroy(),
    [Symbol.dispose]: () => void request.destroy(),
  };
  let rest = '';
  response.on('error', () => {});
  response.setEncoding('utf8').on('data', (text: string) => {
    const frames = (rest + text).split('\n\n');
    rest = frames.pop()!;
    for (const frame of frames) {
      const field = (name: string) =>
        frame
          .split('\n')
          .find((line) => line.startsWith(`${name}: `))
          ?.slice(name.length + 2);
      reader.lastEventId = field('id') ?? reader.lastEventId;
      const data = field('data');
      if (data === undefined) continue;
      reader.events.push(JSON.parse(data));
      reader.ids.push(reader.lastEventId!);
    }
  });
  return reader;
}

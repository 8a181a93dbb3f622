import { logChannel } from 'bookend/platform';
import { symbols } from 'pino';
import { expect, it, onTestFinished } from 'vitest';
import { createLogger } from './create-logger.js';
import { nestLogger } from './nest-logger.js';

it('keeps credentials out of messages, fields, errors and stacks', async () => {
  const lines: any[] = [];
  const logger = await createLogger({ service: 's', pod: 'p', level: 'info', pretty: false });
  Object.assign(logger, {
    [symbols.streamSym]: { write: (line: string) => lines.push(JSON.parse(line)) },
  });
  const exported: unknown[] = [];
  const keep = (line: unknown) => exported.push(JSON.parse(line as string));
  logChannel.subscribe(keep);
  onTestFinished(() => logChannel.unsubscribe(keep));
  const database = 'postgres://app:ab/cd@db/books';
  const error = new Error(`No answer from ${database}`);
  const fields: any = {
    urls: [new URL('http://db/?password=abcd')],
    password: 'abcd',
    at: new Date(0),
  };
  fields.more = { fields, error, tokens: 5 };

  const log = nestLogger(logger);
  log.warn(`Trying ${database}`, fields, 'Db');
  log.error(error, 'Db');
  log.error('Failed', error.stack, 'Db');
  logger.error(error);

  expect(lines).toHaveLength(4);
  expect(exported).toEqual(lines);
  expect(JSON.stringify(lines)).not.toMatch(/ab\/?cd/);
  expect(lines[0]).toMatchObject({
    msg: 'Trying postgres://***@db/books',
    urls: ['http://db/?password=***'],
    at: '1970-01-01T00:00:00.000Z',
    more: { tokens: 5 },
  });
  expect(lines[1].err).toMatchObject({ type: 'Error', stack: expect.stringContaining('test.ts') });
});

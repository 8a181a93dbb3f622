import { pino } from 'pino';
import { expect, it } from 'vitest';
import { describeError } from './describe-error.js';
import { nestLogger } from './nest-logger.js';

function recorded() {
  const lines: object[] = [];
  const options = { base: null, timestamp: false, serializers: { err: describeError } };
  return {
    lines,
    logger: nestLogger(pino(options, { write: (line) => lines.push(JSON.parse(line)) })),
  };
}

it('keeps the context and fields, and leaves out the narration of start-up', () => {
  const { lines, logger } = recorded();
  logger.log('Mapped a route', 'RouterExplorer');
  logger.warn('100%s slow', { check: 'db' }, 'Health');
  expect(lines).toEqual([{ level: 40, context: 'Health', check: 'db', msg: '100%s slow' }]);
});

it("logs an error's causes, but not its credentials or properties", () => {
  const { lines, logger } = recorded();
  const cause = new Error('no answer from postgres://app:hunter2@db/books');
  logger.error(
    Object.assign(new Error('Query failed', { cause }), { parameters: ['hunter2'] }),
    'Db',
  );
  expect(lines).toMatchObject([{ msg: 'Query failed: no answer from postgres://***@db/books' }]);
  expect(JSON.stringify(lines)).not.toContain('hunter2');
});

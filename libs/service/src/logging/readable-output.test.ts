import { Writable } from 'node:stream';
import { stripVTControlCharacters } from 'node:util';
import { type Logger, pino } from 'pino';
import { expect, it } from 'vitest';
import { describeError } from './describe-error.js';
import { readableOutput } from './readable-output.js';

async function printed(log: (logger: Logger) => void) {
  let output = '';
  const destination = new Writable({
    write(chunk, _encoding, done) {
      output += chunk;
      done();
    },
  });
  const options = { base: { service: 'notes' }, serializers: { err: describeError } };
  log(pino(options, await readableOutput(destination)));
  await expect.poll(() => output).not.toBe('');
  return output;
}

const TEXT = 'a\r\nforged\u001b[2J\u007f\u0085\u009b\u2028\u202e';
const ESCAPED = String.raw`a\r\nforged\u001b[2J\u007f\u0085\u009b\u2028\u202e`;

it.each<[string, (logger: Logger) => void]>([
  ['a message', (logger) => logger.info(TEXT)],
  ['a field', (logger) => logger.info({ user: { name: TEXT } }, 'seen')],
  ["a field's name", (logger) => logger.info({ [TEXT]: 1 }, 'seen')],
  [
    'fields that pino-pretty knows',
    (logger) => logger.info({ name: TEXT, time: TEXT, type: 'Error', stack: TEXT }),
  ],
  ['an error', (logger) => logger.error({ err: new Error(TEXT) }, 'failed')],
])("escapes a caller's control characters in %s", async (_case, log) => {
  const output = await printed(log);
  expect(output).toContain(ESCAPED);
  // oxlint-disable-next-line no-control-regex
  const uncoloured = output.replace(/\u001b\[\d+m/g, '');
  expect(uncoloured).not.toMatch(/[^\n -~]|\n\s*forged/);
});

it('prints a line, with the frames of an error below it', async () => {
  const output = await printed((logger) =>
    logger.error({ id: 7, err: new TypeError('no') }, 'failed'),
  );
  expect(stripVTControlCharacters(output)).toMatch(
    /^\[[\d:]{8}\] ERROR: \[notes\] failed \{"id":7\}\n {4}TypeError: no\n( {8}at .*\n)+$/,
  );
});

import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { lacksCommand } from '../support/environment.js';
import { CHAPTERS } from './markdown.js';
import { startReader } from './reader.js';
import { stepsOf } from './steps.js';

const changesCode = (page: string) => stepsOf(page).some((step) => step.edit);

describe.skipIf(lacksCommand('curl'))('the commands run as printed', { timeout: 400_000 }, () => {
  describe.each([
    ['in the README', ['README.md']],
    ['in the tutorial', CHAPTERS.filter((page) => !changesCode(page))],
    ['in the chapters that change the code', CHAPTERS.filter(changesCode)],
  ])('%s', (_, pages) => {
    let reader: Awaited<ReturnType<typeof startReader>>;
    beforeAll(async () => {
      reader = await startReader(pages.flatMap(stepsOf));
    });
    afterAll(() => reader[Symbol.asyncDispose]());

    // Each page goes on from the state that the last one left.
    let unfinished: string | undefined;
    test.for(pages.filter((page) => stepsOf(page).length > 0))('%s', async (page, { skip }) => {
      skip(unfinished !== undefined, `${unfinished} failed`);
      unfinished = page;
      for (const step of stepsOf(page)) await expect(reader.follow(step)).resolves.toBeUndefined();
      unfinished = undefined;
    });
  });

  test('a wrong output or a failed command is noticed', async () => {
    await using reader = await startReader([]);
    const follow = (commands: string, output?: string, terminal?: string) =>
      reader.follow({ place: 'here', commands, output, terminal });

    await follow('WORD=kept');
    await follow('echo $WORD', 'kept');
    await expect(follow('echo $WORD', 'lost')).rejects.toThrow('It printed:\nkept');
    await expect(follow('false\necho on')).rejects.toThrow('It printed:\non');
    await expect(follow('echo crashed', 'running', 'server')).rejects.toThrow('crashed');
  });
});

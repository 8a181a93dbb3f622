import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { vi } from 'vitest';
import { launch, type Running } from '../support/processes.js';
import { createClone } from './clone.js';
import { fits } from './patterns.js';
import type { Step } from './steps.js';

const SHELL = process.env.DOCS_SHELL ?? 'bash';
const PATIENCE = { timeout: 120_000, interval: 20 };
const REPEATING = { timeout: 30_000, interval: 250 };

/** As Ctrl-C does, it reaches the shell and all that it has started. */
async function interrupt(terminal?: Running) {
  try {
    if (terminal) process.kill(-terminal.child.pid!, 'SIGINT');
  } catch {
    // It has ended by itself.
  }
  await terminal?.exited;
}

/** Follows steps as a person would: in one shell, with a further terminal for each server. */
export async function startReader(steps: Step[]) {
  const clone = await createClone(steps.map((step) => step.commands).join('\n'), {
    editable: steps.some((step) => step.edit),
  });
  const options = { cwd: clone.path, env: clone.env, detached: true };
  const shell = launch(SHELL, [], { ...options, stdio: 'pipe' });
  const terminals = new Map<string, Running>();
  const onScreen = (text: string) => clone.withPrintedPorts(stripVTControlCharacters(text));
  let typed = 0;

  async function type(commands: string) {
    const file = join(clone.scratch, String(++typed));
    writeFileSync(
      `${file}.sh`,
      `trap 'failed=yes' ERR\n${clone.withFreePorts(commands)}\ntrap - ERR\n`,
    );
    shell.child.stdin!.write(
      `failed=no; . '${file}.sh' </dev/null >'${file}.out' 2>&1; echo "${typed} $failed"\n`,
    );
    const ending = new RegExp(`^${typed} (yes|no)$`, 'm');
    const [, failed] = await vi.waitUntil(() => ending.exec(shell.output()), PATIENCE);
    return { failed: failed === 'yes', screen: onScreen(readFileSync(`${file}.out`, 'utf8')) };
  }

  async function run(step: Step) {
    const { failed, screen } = await type(step.commands!);
    if (step.output === undefined ? failed : !fits(step.output, screen))
      throw mismatch(step, screen);
  }

  async function watch(step: Step, name: string) {
    if (step.output === undefined) throw new Error(`${step.place} must show what to wait for`);
    if (step.commands) {
      await interrupt(terminals.get(name));
      terminals.set(name, launch(SHELL, ['-c', clone.withFreePorts(step.commands)], options));
    }
    const terminal = terminals.get(name)!;
    const screen = () => onScreen(terminal.output());
    const shows = () => fits(`…\n${step.output}\n…`, screen());
    await vi.waitUntil(() => shows() || terminal.child.exitCode !== null, PATIENCE).catch(() => {});
    if (!shows()) throw mismatch(step, screen());
  }

  return {
    /** Rejects unless the step goes as the page says. */
    async follow(step: Step): Promise<void> {
      if (step.edit) return edit(join(clone.path, step.edit.file), step);
      if (step.terminal) return watch(step, step.terminal);
      return step.repeat ? vi.waitFor(() => run(step), REPEATING) : run(step);
    },
    async [Symbol.asyncDispose]() {
      shell.child.stdin!.end();
      await Promise.all([shell, ...terminals.values()].map(interrupt));
      clone.remove();
    },
  };
}

function edit(path: string, { place, edit: change }: Step) {
  const { text, isDiff } = change!;
  if (!isDiff) return writeFileSync(path, `${text}\n`);
  const without = (mark: string) =>
    text
      .split('\n')
      .filter((line) => !line.startsWith(mark))
      .map((line) => line.slice(1))
      .join('\n');
  const around = readFileSync(path, 'utf8').split(without('+'));
  if (around.length !== 2) throw new Error(`${place} fits ${around.length - 1} places in ${path}`);
  writeFileSync(path, around.join(without('-')));
}

function mismatch({ place, commands = '', output = '(success)' }: Step, screen: string): Error {
  return new Error(`${place}\n${commands}\n\nThe page says:\n${output}\n\nIt printed:\n${screen}`);
}

import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from 'bookend/platform';

export interface Case {
  readonly path: string;
  /** Makes it a keyed POST, whose answer is compared without its id. It must hold `NEW_ISBN`. */
  readonly body?: string;
  readonly answer: string;
}

export interface Load {
  readonly url: string;
  readonly cases: readonly Case[];
  readonly headers?: Readonly<Record<string, string>>;
}

export interface Outcome {
  /** Right answers a second. */
  readonly rate: number;
  /** Milliseconds. */
  readonly p99: number;
  readonly right: number;
  /** 503 with Retry-After. */
  readonly refused: number;
  /** Any other 5xx. */
  readonly failed: number;
  /** Never answered. */
  readonly lost: number;
  /** The last book that a create answered with, or empty. */
  readonly lastCreated: string;
}

/** cases.lua puts an ISBN that it has not used before in its place. */
export const NEW_ISBN = '#'.repeat(13);

/** How long the last requests of a run may take. */
const PATIENCE_SECONDS = 10;
const ISBNS_A_RUN = 1_000_000;
let runs = 0;

/** Fails on any answer that is neither right nor an error of the server. */
export async function drive(load: Load, connections: number, seconds: number): Promise<Outcome> {
  const folder = await mkdtemp(join(tmpdir(), 'bookend-bench-'));
  try {
    const cases = join(folder, 'cases');
    const lines = load.cases.map(({ path, body = '', answer }) => `${path}\t${body}\t${answer}\n`);
    await writeFile(cases, lines.join(''));
    const args = [
      `-t 1 -c ${connections} -d ${seconds + PATIENCE_SECONDS}s -T ${PATIENCE_SECONDS}s`.split(' '),
      ...Object.entries(load.headers ?? {}).map((header) => ['-H', header.join(': ')]),
      ['-s', packagePath('bench/load/cases.lua'), load.url, '--', cases, String(seconds)],
      [String(ISBNS_A_RUN * runs++)],
    ];
    const wrk = promisify(execFile)('wrk', args.flat());
    // The script says when every request has had its answer.
    wrk.child.stderr?.once('data', () => wrk.child.kill('SIGINT'));
    return parse(load, (await wrk.catch(explainMissing)).stdout);
  } finally {
    await rm(folder, { recursive: true });
  }
}

/** Fails unless every request got its right answer. */
export async function driveFaultlessly(...args: Parameters<typeof drive>): Promise<Outcome> {
  const outcome = await drive(...args);
  if (outcome.lastCreated) await requireStored(args[0].url, outcome.lastCreated);
  if (outcome.right > 0 && outcome.refused + outcome.failed + outcome.lost === 0) return outcome;
  throw new Error(`${args[0].url} did not answer everything rightly: ${JSON.stringify(outcome)}`);
}

function parse({ url }: Load, output: string): Outcome {
  const fields = /^result\t(.*)/ms.exec(output)?.[1]?.split('\t');
  if (!fields) throw new Error(`wrk gave no result:\n${output}`);
  const [seconds = 0, right = 0, refused = 0, failed = 0, wrong = 0, lost = 0, p99 = 0] =
    fields.map(Number);
  const [lastCreated = '', example] = fields.slice(7);
  if (wrong > 0) throw new Error(`${url} gave ${wrong} wrong answers, such as ${example}`);
  return { rate: right / seconds, p99, right, refused, failed, lost, lastCreated };
}

async function requireStored(url: string, book: string): Promise<void> {
  const { id } = JSON.parse(book) as { id: number };
  const stored = await (await fetch(`${url}/restapi/books/${id}`)).text();
  if (stored !== book) throw new Error(`${url} created ${book}, but holds ${stored}`);
}

function explainMissing(cause: NodeJS.ErrnoException): never {
  throw cause.code === 'ENOENT' ? new Error('The benchmark needs wrk on the PATH.') : cause;
}

const BAR_WIDTH = 30;
const REDRAW_MILLISECONDS = 100;

/** Messages quote users' files, whose control characters must not drive the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, ' ');
}

/** Ends a failed command with one line, rather than a stack trace. */
export function reportFailure(error: unknown): void {
  console.error(printable((error as Error).message));
  process.exitCode = 1;
}

function megabytes(bytes: number): string {
  return `${(bytes / 1e6).toFixed(1)} MB`;
}

type Screen = Pick<NodeJS.WriteStream, 'isTTY' | 'write'>;

/** One line that is redrawn in place. It stays out of logs and pipes. */
export class Progress {
  private bytes = 0;
  private drawnAt = -Infinity;
  private isOver = false;

  constructor(
    private readonly total: number | undefined,
    private readonly screen: Screen = process.stderr,
  ) {}

  async *track(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      this.bytes += chunk.length;
      if (this.bytes === this.total || performance.now() - this.drawnAt > REDRAW_MILLISECONDS) {
        this.draw(this.describe());
      }
      yield chunk;
    }
  }

  clear(): void {
    this.draw('');
    this.isOver = true;
  }

  private describe(): string {
    if (!this.total) return megabytes(this.bytes);
    const share = Math.min(this.bytes / this.total, 1);
    const bar = '#'.repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '-');
    const waiting = share === 1 ? ' sent, importing' : '';
    return `[${bar}] ${Math.floor(share * 100)}% of ${megabytes(this.total)}${waiting}`;
  }

  private draw(line: string): void {
    this.drawnAt = performance.now();
    if (this.screen.isTTY && !this.isOver) this.screen.write(`\r\u001B[K${line}`);
  }
}

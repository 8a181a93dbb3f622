import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { packagePath } from 'bookend/platform';

/** Services as child processes that live and end together. */
export class ServiceGroup {
  private readonly children: ChildProcess[] = [];
  private readonly exits: Promise<void>[] = [];
  private stopping = false;
  private failure: string | undefined;

  /** Resolves to whether the service came to listen. */
  async start(name: string, args: string[], env: NodeJS.ProcessEnv): Promise<boolean> {
    if (this.stopping) return false;
    const child = fork(packagePath('dist/apps', name, 'src/main.js'), args, { env });
    const exit = once(child, 'exit').then(([code, signal]) => {
      // Ctrl-C reaches the children too, and one that is still loading dies of it.
      const wasAsked = code === 0 || signal === 'SIGINT';
      if (!this.stopping && !wasAsked)
        this.failure = `${name} ended with ${signal ?? `code ${code}`}`;
      this.stop();
    });
    this.children.push(child);
    this.exits.push(exit);
    return Promise.race([once(child, 'message').then(() => true), exit.then(() => false)]);
  }

  stop(): void {
    this.stopping = true;
    for (const child of this.children) child.kill('SIGTERM');
  }

  /** Waits for all to end. Resolves to the reason if one failed. */
  async ended(): Promise<string | undefined> {
    await Promise.all(this.exits);
    return this.failure;
  }
}

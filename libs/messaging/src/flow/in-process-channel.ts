import type { Envelope, Link, Publisher, Receive } from '../connector.js';
import { MessageRejectedError } from '../errors.js';

/** A channel with no broker. It stores nothing: whatever befalls a message, its sender is told. */
export class InProcessChannel implements Publisher {
  /** For each listener, the ways to fail the messages that it has not settled. */
  private readonly listeners = new Map<Receive, Set<(error: Error) => void>>();

  constructor(private readonly name: string) {}

  subscribe(receive: Receive): Link {
    this.listeners.set(receive, new Set());
    return { close: () => this.remove(receive) };
  }

  async send(envelope: Envelope, signal?: AbortSignal): Promise<void> {
    if (this.listeners.size === 0) throw new Error(`Nothing listens to the channel ${this.name}`);
    const outcomes = await Promise.allSettled(
      [...this.listeners].map(([receive, unsettled]) =>
        this.deliver(envelope, signal, receive, unsettled),
      ),
    );
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }

  close(): void {
    for (const receive of this.listeners.keys()) this.remove(receive);
  }

  private deliver(
    envelope: Envelope,
    signal: AbortSignal | undefined,
    receive: Receive,
    unsettled: Set<(error: Error) => void>,
  ): Promise<void> {
    return new Promise((resolve, reject) => {
      const fail = (error: unknown): void => {
        unsettled.delete(fail);
        reject(error);
      };
      unsettled.add(fail);
      // Later, so that a handler never runs in the middle of its sender's code.
      queueMicrotask(() => {
        void receive({
          ...envelope,
          isLost: () => signal?.aborted === true,
          ack() {
            unsettled.delete(fail);
            resolve();
          },
          deadLetter: ({ reason, cause }) =>
            fail(
              new MessageRejectedError(`The handler of ${this.name} failed: ${reason}`, { cause }),
            ),
        }).then(() => signal?.aborted && fail(signal.reason));
      });
    });
  }

  private remove(receive: Receive): void {
    for (const fail of this.listeners.get(receive) ?? []) {
      fail(new Error(`The handler of ${this.name} stopped before it acknowledged the message`));
    }
    this.listeners.delete(receive);
  }
}

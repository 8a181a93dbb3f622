import { isObservable, lastValueFrom, toArray } from 'rxjs';
import { type Handler, WithMetadata } from '../message.js';
import type { Sender } from './sender.js';

/** A handler that is done only when its result has run to its end, and has been sent on. */
export function withResultsTo(sender: () => Sender | undefined, handler: Handler): Handler {
  const forward = (value: unknown): Promise<void> | undefined => {
    if (value === undefined || value === null) return undefined;
    if (value instanceof WithMetadata) return sender()?.send(value.payload, value.metadata);
    return sender()?.send(value, {});
  };
  return async (payload, message) => {
    const result = await handler(payload, message);
    if (result === undefined) return;
    if (isObservable(result)) {
      // An Observable cannot be held back, so its values are gathered first.
      for (const value of await lastValueFrom(result.pipe(toArray()))) await forward(value);
    } else if (isAsyncIterable(result)) {
      for await (const value of result) await forward(value);
    } else {
      await forward(result);
    }
  };
}

function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value;
}

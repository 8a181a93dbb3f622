import type { ConfirmChannel, Message, Options } from 'amqplib';
import type { Failure } from '../connector.js';

/** The broker would route by the first two again, and the third is its own count. */
const SPENT_HEADERS = ['CC', 'BCC', 'x-delivery-count'];
/** amqplib reads larger tables than the 64 KiB that it can write. */
const MOST_HEADER_BYTES = 48 * 1024;

/** Resolves once the queue has a lasting copy of the message, with the reason in its headers. */
export async function copyToDeadLetters(
  channel: ConfirmChannel,
  queue: string,
  { content, fields, properties }: Message,
  failure: Failure & { readonly channel: string },
): Promise<void> {
  const options: Options.Publish = {
    ...properties,
    // The copy must not expire, and the broker refuses another user's name.
    expiration: undefined,
    userId: undefined,
    persistent: true,
    mandatory: true,
    headers: {
      ...headersToKeep(properties.headers ?? {}),
      'x-dead-letter-reason': failure.reason,
      'x-dead-letter-attempts': failure.attempts,
      'x-dead-letter-channel': failure.channel,
      'x-original-exchange': fields.exchange,
      'x-original-routing-key': fields.routingKey,
    },
  };
  await new Promise<void>((resolve, reject) => {
    channel.once('return', () => reject(new Error(`the queue ${queue} does not exist`)));
    channel.once('error', reject);
    channel.sendToQueue(queue, content, options, (error) => (error ? reject(error) : resolve()));
  });
}

function headersToKeep(headers: Record<string, unknown>): Record<string, unknown> {
  let room = MOST_HEADER_BYTES;
  const kept = Object.entries(headers).filter((header) => {
    const size = sizeOf(header);
    if (SPENT_HEADERS.includes(header[0]) || size > room) return false;
    room -= size;
    return true;
  });
  return Object.fromEntries(kept);
}

/** No less than the value takes on the wire, or Infinity if amqplib could not write it. */
function sizeOf(value: unknown): number {
  if (typeof value === 'string' || Buffer.isBuffer(value)) return Buffer.byteLength(value) + 5;
  if (typeof value !== 'object' || value === null) return 9;
  // amqplib takes a table with the key "!" for a typed value, as it gives timestamps and decimals.
  if ('!' in value && value['!'] !== 'timestamp' && value['!'] !== 'decimal') return Infinity;
  const parts: unknown[] = Array.isArray(value) ? value : Object.entries(value).flat();
  return parts.reduce((sum: number, part) => sum + sizeOf(part), 5);
}

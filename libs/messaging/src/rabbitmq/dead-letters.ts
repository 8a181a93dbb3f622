import type { ConfirmChannel, Message, Options } from 'amqplib';
import type { Failure } from '../connector.js';
import { reasonOf } from '../errors.js';

/** The broker would route by the first two again, and the third is its own count. */
const SPENT_HEADERS = ['CC', 'BCC', 'x-delivery-count'];
/** amqplib reads larger tables than the 64 KiB that it can write. */
const MOST_HEADER_BYTES = 48 * 1024;
const LONGEST_PROPERTY = 255;

type ChannelFailure = Failure & { readonly channel: string };

/** amqplib reads values that it cannot write, such as a long name that is not UTF-8. */
export class UnwritableError extends Error {}

/** Resolves once the queue has a lasting copy of the message, with the reason in its headers. */
export async function copyToDeadLetters(
  channel: ConfirmChannel,
  queue: string,
  message: Message,
  failure: ChannelFailure,
): Promise<void> {
  await new Promise<void>((resolve, reject) => {
    channel.once('return', () => reject(new Error(`the queue ${queue} does not exist`)));
    channel.once('error', reject);
    try {
      const options = optionsOf(message, failure);
      channel.sendToQueue(queue, message.content, options, (error) =>
        error ? reject(error) : resolve(),
      );
    } catch (cause) {
      const isClosing = (cause as Error).name === 'IllegalOperationError';
      reject(isClosing ? cause : new UnwritableError(reasonOf(cause), { cause }));
    }
  });
}

/** The message with its body, id and content type alone, which can always be written. */
export function bare(message: Message): Message {
  const fitting = (text: unknown): unknown =>
    typeof text === 'string' && Buffer.byteLength(text) <= LONGEST_PROPERTY ? text : undefined;
  const { messageId, contentType } = message.properties;
  const properties = { messageId: fitting(messageId), contentType: fitting(contentType) };
  return { ...message, properties: properties as Message['properties'] };
}

function optionsOf({ fields, properties }: Message, failure: ChannelFailure): Options.Publish {
  return {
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
}

function headersToKeep(headers: Record<string, unknown>): Record<string, unknown> {
  let room = MOST_HEADER_BYTES;
  const wanted = Object.entries(headers).filter(([name]) => !SPENT_HEADERS.includes(name));
  const kept = wanted.filter((header) => {
    const size = sizeOf(header);
    if (size > room) return false;
    room -= size;
    return true;
  });
  const lost = wanted.length - kept.length;
  return { ...Object.fromEntries(kept), ...(lost > 0 && { 'x-dead-letter-lost-headers': lost }) };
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

import { randomUUID } from 'node:crypto';
import type { Envelope } from '../connector.js';
import { MessageRejectedError, reasonOf } from '../errors.js';
import type { Metadata, PayloadSchema } from '../message.js';

const JSON_TYPE = /^[^;]*[/+]json\s*(;|$)/i;
const TEXT_TYPE = /^text\//i;
const CHARSET = /;\s*charset\s*=\s*"?([^";\s]+)/i;
const LONGEST_NAME = 255;
const MOST_HEADER_BYTES = 32 * 1024;
/** What a header takes on the wire beside its name and text, at most. */
const HEADER_OVERHEAD = 10;
const ISSUES_SHOWN = 5;
const utf8 = new TextDecoder('utf-8', { fatal: true });

/** In-process messages are serialised too, so that a handler sees the same with any connector. */
export function pack(payload: unknown, metadata: Metadata, maxSize: number): Envelope {
  const isBytes = payload instanceof Uint8Array;
  const {
    id = randomUUID(),
    routingKey,
    contentType = isBytes ? 'application/octet-stream' : 'application/json',
  } = metadata;
  // A copy, since the sender may reuse its bytes while the message waits.
  const body = isBytes ? Buffer.from(payload) : Buffer.from(serialise(payload, contentType));
  checkSize(body, maxSize);
  checkName('id', id);
  checkName('content type', contentType);
  if (!isBytes) checkCharset(body, contentType);
  if (routingKey !== undefined) checkName('routing key', routingKey);
  return { body, headers: checkedHeaders(metadata.headers), id, routingKey, contentType };
}

export function unpack({ body, contentType }: Envelope, maxSize: number): unknown {
  checkSize(body, maxSize);
  const isJson = !contentType || JSON_TYPE.test(contentType);
  if (!isJson && !TEXT_TYPE.test(contentType)) return Buffer.from(body);
  const decoder = decoderFor(contentType);
  try {
    const text = decoder.decode(body);
    return isJson ? JSON.parse(text) : text;
  } catch {
    // Not the parser's own message, which quotes the body.
    const format = isJson ? 'JSON' : decoder.encoding.toUpperCase();
    throw new MessageRejectedError(`The body is not valid ${format}`);
  }
}

export async function validate(payload: unknown, schema: PayloadSchema): Promise<unknown> {
  const result = await schema['~standard'].validate(payload);
  if (!result.issues) return result.value;
  const issues = result.issues.slice(0, ISSUES_SHOWN).map(({ message, path = [] }) => {
    const keys = path.map((part) => String(typeof part === 'object' ? part.key : part));
    return keys.length > 0 ? `${keys.join('.')}: ${message}` : message;
  });
  throw new MessageRejectedError(`The payload breaks the schema: ${issues.join('; ')}`);
}

function serialise(payload: unknown, contentType: string): string {
  const isText = typeof payload === 'string';
  if (!JSON_TYPE.test(contentType)) {
    if (isText) return payload;
    throw new MessageRejectedError(`A payload of type ${contentType} must be a string or bytes`);
  }
  let json: string | undefined;
  try {
    json = JSON.stringify(payload);
  } catch (cause) {
    throw new MessageRejectedError(`The payload has no JSON form: ${reasonOf(cause)}`, { cause });
  }
  if (json !== undefined && json !== 'null') return json;
  throw new MessageRejectedError('A message needs a payload that is not null or undefined');
}

function decoderFor(contentType: string | undefined): typeof utf8 {
  const charset = contentType && CHARSET.exec(contentType)?.[1];
  if (!charset || charset.toLowerCase() === 'utf-8') return utf8;
  try {
    return new TextDecoder(charset, { fatal: true });
  } catch {
    throw new MessageRejectedError(`The content type has the unknown charset ${charset}`);
  }
}

/** Text is written as UTF-8, so any other label must read it the same. */
function checkCharset(body: Buffer, contentType: string): void {
  const { encoding } = decoderFor(contentType);
  if (encoding === 'utf-8' || new TextDecoder(encoding).decode(body) === body.toString()) return;
  throw new MessageRejectedError(`Text travels as UTF-8; send ${contentType} as bytes`);
}

function checkSize({ length }: Uint8Array, maxSize: number): void {
  if (length <= maxSize) return;
  throw new MessageRejectedError(`The body has ${length} bytes; max-message-size is ${maxSize}`);
}

function checkName(what: string, text: unknown): void {
  if (typeof text === 'string' && Buffer.byteLength(text) <= LONGEST_NAME) return;
  throw new MessageRejectedError(`The ${what} must be text of at most ${LONGEST_NAME} bytes`);
}

function checkedHeaders(given: Metadata['headers']): Record<string, unknown> {
  if (!given) return {};
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  let size = 0;
  for (const [name, value] of entries) {
    checkName('name of a header', name);
    if (typeof value !== 'string' && typeof value !== 'boolean' && !Number.isFinite(value)) {
      throw new MessageRejectedError(`The header ${name} must be text, a number or a boolean`);
    }
    size += Buffer.byteLength(`${name}${value}`) + HEADER_OVERHEAD;
  }
  if (size <= MOST_HEADER_BYTES) return Object.fromEntries(entries);
  throw new MessageRejectedError(`The headers have ${size} bytes; the limit is 32 KiB`);
}

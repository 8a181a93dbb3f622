/** The fields of one server-sent event. */
export interface EventFields {
  /** What the reader sends back as `Last-Event-ID`. Without `data` it only moves the position. */
  readonly id?: string;
  /** The event's name. `EventSource` gives an unnamed event to `onmessage`. */
  readonly event?: string;
  /** The text of the event, which may have several lines. */
  readonly data?: string;
}

function line(field: string, value: string | undefined): string {
  if (value === undefined) return '';
  if (/[\r\n\0]/.test(value)) {
    throw new TypeError(`An event's ${field} field cannot hold a line break or a NUL.`);
  }
  return `${field}: ${value}\n`;
}

/**
 * Serialises an event once, for any number of readers. `Buffer.concat` joins several into one write.
 *
 * @example
 * ```ts
 * const frame = eventFrame({ id: '7', data: JSON.stringify(price) });
 * for (const stream of readers) stream.send(frame);
 * ```
 */
export function eventFrame({ id, event, data }: EventFields): Buffer {
  const lines = data === undefined ? '' : `data: ${data.replace(/\r\n?|\n/g, '\ndata: ')}\n`;
  return Buffer.from(`${line('id', id)}${line('event', event)}${lines}\n`);
}

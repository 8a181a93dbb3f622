import { eventFrame } from 'bookend/service';
import { toCloudEvent } from './cloud-event.js';
import { type Cursor, formatCursor } from './cursor.js';
import type { EventPage } from './event-log.js';

/** Consecutive events as the feed sends them, serialised once for any number of readers. */
export class Frames {
  readonly end: Cursor;
  readonly isFull: boolean;
  private readonly bytes: Buffer;
  /** The id of each place within, and where the frames after it begin. */
  private readonly places: { id: string; offset: number }[] = [];

  constructor(
    private readonly start: Cursor,
    { events, isFull }: EventPage,
  ) {
    this.isFull = isFull;
    this.end = start;
    const frames: Buffer[] = [];
    let offset = 0;
    for (const event of events) {
      const frame = eventFrame({
        id: formatCursor(event),
        data: JSON.stringify(toCloudEvent(event)),
      });
      frames.push(frame);
      this.places.push({ id: this.end.id, offset });
      offset += frame.length;
      this.end = { position: event.position, id: event.id };
    }
    this.bytes = Buffer.concat(frames);
  }

  /** The frames from `cursor` to the end. Undefined unless the event after it is among them. */
  after({ position, id }: Cursor): Buffer | undefined {
    const place = this.places[position - this.start.position];
    return place?.id === id ? this.bytes.subarray(place.offset) : undefined;
  }
}

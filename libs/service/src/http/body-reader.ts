import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import { Problem } from 'bookend/platform';
import type { Places } from '../overload/places.js';
import { WaitingRoom } from '../overload/waiting-room.js';

const MAX_BODY_BYTES = 1_000_000;

function tooLarge(): Problem {
  return new Problem(413, `The body is over the limit of 1 MB (${MAX_BODY_BYTES} bytes).`);
}

function crowdedOut(): Problem {
  return new Problem(503, 'Too many bodies are arriving slowly. Try again shortly.', {
    headers: { 'retry-after': '1' },
  });
}

/** One growing buffer: a list of chunks would cost an object for each byte of a trickle. */
class Bytes {
  buffer: Buffer = Buffer.alloc(0);
  size = 0;

  add(chunk: Buffer): void {
    const size = this.size + chunk.length;
    if (this.size === 0) this.buffer = chunk;
    else {
      if (size > this.buffer.length) {
        this.buffer = Buffer.concat([this.buffer], Math.min(size * 2, MAX_BODY_BYTES));
      }
      chunk.copy(this.buffer, this.size);
    }
    this.size = size;
  }
}

/** Reads whole bodies, within limits of size, time and the memory that they all share. */
export class BodyReader {
  private readonly room: WaitingRoom;

  constructor(
    private readonly places: Places,
    private readonly timeout: number,
    memory: number,
  ) {
    this.room = new WaitingRoom(memory);
  }

  /** A request holds no place while its body is on the way. */
  async read(request: IncomingMessage, payload: Readable): Promise<Buffer> {
    if (Number(request.headers['content-length']) > MAX_BODY_BYTES) throw tooLarge();
    const place = request.complete ? undefined : this.places.of(request);
    place?.standAside();
    const body = await this.collect(payload);
    if (place && this.places.areFull) throw this.places.busy;
    place?.comeBack();
    return body;
  }

  private collect(payload: Readable): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      let bytes: Bytes | undefined = new Bytes();
      const occupant = { evict: () => fail(crowdedOut()) };
      const timer = setTimeout(() => fail(this.tooSlow()), this.timeout);
      const stop = (): void => {
        bytes = undefined;
        clearTimeout(timer);
        this.room.leave(occupant);
      };
      const fail = (problem: Problem): void => {
        stop();
        reject(problem);
      };
      payload.on('data', (chunk: Buffer) => {
        if (!bytes) return;
        if (bytes.size + chunk.length > MAX_BODY_BYTES) return fail(tooLarge());
        const { buffer } = bytes;
        bytes.add(chunk);
        if (bytes.buffer !== buffer) this.room.hold(occupant, bytes.buffer.length);
      });
      payload.on('end', () => {
        if (bytes) resolve(bytes.buffer.subarray(0, bytes.size));
        stop();
      });
      payload.on('error', () => fail(new Problem(400, 'The body was cut short.')));
    });
  }

  private tooSlow(): Problem {
    const detail = `The body did not arrive within ${this.timeout} ms (server.body-timeout).`;
    return new Problem(408, detail, { headers: { connection: 'close' } });
  }
}

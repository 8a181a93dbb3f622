import type { Server, ServerResponse } from 'node:http';
import { resetConnection } from '../http/reset-connection.js';
import type { Place, Places } from './places.js';
import { type Occupant, WaitingRoom } from './waiting-room.js';

const SWEEP_MILLISECONDS = 100;
/** Less than this is a trickle, and does not count as progress. */
const PROGRESS_BYTES = 16_384;
/** An allowance for what the handler and its streams hold, which cannot be seen from here. */
const HANDLER_BYTES = 262_144;
/** However large their answers are, this many callers can be waited for. */
const FEWEST_OCCUPANTS = 16;

type Direction = 'download' | 'upload';

interface Stall extends Occupant {
  readonly direction: Direction;
  /** The bytes that the connection had carried when the wait began. */
  readonly mark: number;
}

function awaitedBy({ req: request }: ServerResponse): Direction | undefined {
  if (request.socket.writableLength > 0) return 'download';
  const isBeingRead = !request.complete && request.readableFlowing !== null;
  return isBeingRead && request.readableLength === 0 ? 'upload' : undefined;
}

/**
 * Takes the place of a request whose caller has stopped reading the answer or sending a streamed
 * body, and returns it when the caller goes on. A transfer may so take as long as it likes.
 */
export class StalledTransfers {
  private stalls = new Map<Place, Stall>();
  // One each, so that a crowd of readers cannot push out an import.
  private readonly rooms: Record<Direction, WaitingRoom>;

  constructor(
    private readonly places: Places,
    memory: number,
  ) {
    this.rooms = { download: new WaitingRoom(memory), upload: new WaitingRoom(memory) };
  }

  /** One timer for all, so that an ordinary request pays nothing. */
  watch(server: Server): void {
    server.once('listening', () => {
      const timer = setInterval(() => this.sweep(), SWEEP_MILLISECONDS).unref();
      server.once('close', () => clearInterval(timer));
    });
  }

  private sweep(): void {
    const earlier = this.stalls;
    this.stalls = new Map();
    const lasting: [Place, Stall][] = [];
    this.places.forEach((place) => {
      const known = earlier.get(place);
      // It was the reader of whole bodies who set it aside, and who watches over it.
      if (!known && !place.isHeld) return;
      const stall = this.stallOf(place, known);
      if (stall) this.stalls.set(place, stall);
      if (stall && stall === known) lasting.push([place, stall]);
    });
    for (const [place, stall] of earlier) {
      if (this.stalls.get(place) === stall) continue;
      this.rooms[stall.direction].leave(stall);
      place.comeBack();
    }
    for (const [place, stall] of lasting) {
      const room = this.rooms[stall.direction];
      const bytes = place.response.writableLength + HANDLER_BYTES;
      place.standAside();
      room.hold(stall, Math.min(bytes, room.capacity / FEWEST_OCCUPANTS));
    }
  }

  private stallOf({ response }: Place, known: Stall | undefined): Stall | undefined {
    const { socket } = response.req;
    const direction = socket.destroyed ? undefined : awaitedBy(response);
    if (!direction) return undefined;
    const mark = direction === 'download' ? socket.bytesWritten : socket.bytesRead;
    if (known?.direction === direction && mark - known.mark < PROGRESS_BYTES) return known;
    return { direction, mark, evict: () => resetConnection(socket) };
  }
}

import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Problem } from 'bookend/platform';

/** One request's share of `server.max-requests`, which it gives up while it waits for its caller. */
export class Place {
  private state: 'held' | 'aside' | 'left' = 'held';

  constructor(
    readonly response: ServerResponse,
    private readonly count: { held: number },
  ) {
    count.held++;
  }

  get isHeld(): boolean {
    return this.state === 'held';
  }

  standAside(): void {
    if (this.state !== 'held') return;
    this.state = 'aside';
    this.count.held--;
  }

  comeBack(): void {
    if (this.state !== 'aside') return;
    this.state = 'held';
    this.count.held++;
  }

  leave(): void {
    this.standAside();
    this.state = 'left';
  }
}

/** Counts the requests that the service is working on. */
export class Places {
  /** The answer to a request for which there is no place. */
  readonly busy: Problem;
  private readonly count = { held: 0 };
  // By connection, since a pipelined response never closes if its connection is lost first.
  private readonly connections = new Map<Socket, Place[]>();

  constructor(
    server: Server,
    private readonly limit: number,
  ) {
    this.busy = new Problem(
      503,
      `The service has ${limit} requests under way. Try again shortly.`,
      {
        headers: { 'retry-after': '1' },
      },
    );
    server.on('connection', (socket) => {
      const places: Place[] = [];
      this.connections.set(socket, places);
      socket.once('close', () => {
        this.connections.delete(socket);
        for (const place of places) place.leave();
      });
    });
  }

  get areFull(): boolean {
    return this.count.held >= this.limit;
  }

  /** Gives a request a place until its response closes. An injected request needs none. */
  take(response: ServerResponse): void {
    const places = this.connections.get(response.req.socket);
    if (!places) return;
    const place = new Place(response, this.count);
    places.push(place);
    response.on('close', () => {
      place.leave();
      places.splice(places.indexOf(place), 1);
    });
  }

  of(request: IncomingMessage): Place | undefined {
    return this.connections.get(request.socket)?.find(({ response }) => response.req === request);
  }

  forEach(visit: (place: Place) => void): void {
    for (const places of this.connections.values()) for (const place of places) visit(place);
  }
}

import type { Server } from 'node:http';
import type { Socket } from 'node:net';

const SWEEP_MILLISECONDS = 25;
/** How long a new connection may take to send its first byte, once the server drains. */
const FIRST_BYTE_MILLISECONDS = 1000;

/**
 * Closes a server's connections as they fall idle. Node's own idea of idle is wrong both ways: it
 * includes a response that is ended but not yet sent, and leaves out a socket that never spoke.
 */
export class Connections {
  private readonly openedAt = new Map<Socket, number>();

  constructor(private readonly server: Server) {
    server.on('connection', (socket) => {
      this.openedAt.set(socket, performance.now());
      socket.once('close', () => this.openedAt.delete(socket));
    });
  }

  /** Goes on until the process exits. */
  drain(): void {
    const closeIdle = this.server.closeIdleConnections.bind(this.server);
    // Replaced, since `server.close()` calls it too.
    this.server.closeIdleConnections = () => {
      this.closeSilent();
      if (![...this.openedAt.keys()].some((socket) => socket.writableLength > 0)) closeIdle();
    };
    // A response that began before the signal promised keep-alive, so its socket falls idle later.
    setInterval(() => this.server.closeIdleConnections(), SWEEP_MILLISECONDS);
  }

  private closeSilent(): void {
    const longAgo = performance.now() - FIRST_BYTE_MILLISECONDS;
    for (const [socket, openedAt] of this.openedAt) {
      if (socket.bytesRead === 0 && openedAt < longAgo) socket.destroy();
    }
  }
}

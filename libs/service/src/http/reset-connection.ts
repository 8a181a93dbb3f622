import type { Socket } from 'node:net';

/** A reset frees the kernel's buffers too, and cannot be taken for the end of an answer. */
export function resetConnection(socket: Socket): void {
  // Node fails to reset a socket whose end it is sending, and then never closes it.
  if (socket.writableEnded && socket.writableLength === 0) socket.destroy();
  else socket.resetAndDestroy();
}

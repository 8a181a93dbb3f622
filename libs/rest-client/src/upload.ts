import { finished, PassThrough, type Readable } from 'node:stream';

/**
 * undici destroys the body of a request that ends early. Were that an inbound request, its sender
 * would lose the connection and never learn why, so undici gets a stand-in.
 */
export function standInFor(source: Readable, onBreak: (error: Error) => void): PassThrough {
  const standIn = new PassThrough();
  const stopWatching = finished(source, { writable: false }, (error) => {
    if (!error) return;
    onBreak(error);
    standIn.destroy(error);
  });
  // The call reports a failure; this keeps one that comes before undici listens from being thrown.
  standIn.on('error', () => {}).on('close', stopWatching);
  return source.pipe(standIn);
}

/** Whether all that the source gave has been sent, and more is due. */
export function awaitsSource(standIn: PassThrough): boolean {
  return !standIn.writableEnded && standIn.readableFlowing === true;
}

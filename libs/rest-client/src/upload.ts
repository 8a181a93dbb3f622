import { finished, PassThrough, type Readable } from 'node:stream';
import { FormData as UndiciFormData } from 'undici';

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

/**
 * A copy of a `FormData`, or undefined for any other body. undici encodes only its own class, and
 * does so afresh each time that it is sent, so every attempt sends the whole form.
 */
export function formIn(body: unknown): UndiciFormData | undefined {
  if (Object.prototype.toString.call(body) !== '[object FormData]') return undefined;
  const form = new UndiciFormData();
  for (const [name, value] of body as Iterable<[string, string | Blob]>) form.append(name, value);
  return form;
}

import type { IncomingHttpHeaders } from 'node:http';
import { PassThrough, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { BrokenReplyError } from './errors.js';

export const ACCEPT_ENCODING = 'accept-encoding';

/** A 206 holds a slice of the packed bytes, and a 204 or 304 holds none. */
export function isGzipped(status: number, headers: IncomingHttpHeaders): boolean {
  const encoding = headers['content-encoding'];
  if (encoding === undefined || !/^(x-)?gzip$/i.test(encoding)) return false;
  return ![204, 206, 304].includes(status) && headers['content-length'] !== '0';
}

/** Without those that describe the packed bytes, which would corrupt a reply that is passed on. */
export function unpackedHeaders(headers: IncomingHttpHeaders): IncomingHttpHeaders {
  const stale = /^(content-(encoding|length|md5|digest)|(repr-)?digest|accept-ranges)$/;
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !stale.test(name)));
}

export function notGzip(call: string, cause: Error): BrokenReplyError {
  return new BrokenReplyError(call, `is not valid gzip: ${cause.message}`, { cause });
}

/** Unpacks no faster than it is read. Destroying it ends the download. */
export function unpacking(call: string, packed: Readable): Readable {
  const gunzip = createGunzip();
  const unpacked = new PassThrough({
    destroy(error, done) {
      packed.destroy();
      gunzip.destroy();
      done(error);
    },
  });
  packed.on('error', (error) => unpacked.destroy(error));
  gunzip.on('error', (error) => unpacked.destroy(notGzip(call, error)));
  return packed.pipe(gunzip).pipe(unpacked);
}

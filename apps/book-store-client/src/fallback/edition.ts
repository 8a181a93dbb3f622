import { createHash } from 'node:crypto';

/** A book as an event told of it, in little memory. */
export interface Edition {
  readonly version: number;
  readonly fingerprint: string;
}

function fingerprintOf(book: object): string {
  const fields = Object.entries(book).sort(([one], [other]) => (one < other ? -1 : 1));
  return createHash('sha256').update(JSON.stringify(fields)).digest('base64');
}

export function editionOf(book: object, version: number): Edition {
  return { version, fingerprint: fingerprintOf(book) };
}

/** Whether an answer, a book or a page, shows these editions. A page names no versions. */
export function showsEditions(
  { text, headers }: { readonly text: string; readonly headers: { readonly etag?: string } },
  editions: ReadonlyMap<number, Edition>,
): boolean {
  const body = JSON.parse(text) as { id: number } | { id: number }[];
  const version = Array.isArray(body) ? NaN : Number(/"(\d+)"/.exec(headers.etag ?? '')?.[1]);
  return [body].flat().every((book) => {
    const edition = editions.get(book.id);
    if (!edition) return true;
    return fingerprintOf(book) === edition.fingerprint && !(version < edition.version);
  });
}

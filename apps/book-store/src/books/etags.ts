import type { Precondition } from './books.service.js';

export function etagOf(version: number): string {
  return `"${version}"`;
}

/** Without the header, any version will do. A weak tag never matches, as RFC 9110 requires. */
export function ifMatch(header: string | undefined): Precondition {
  return (version) => header === undefined || lists(header, etagOf(version));
}

export function isNotModified(ifNoneMatch: string | undefined, etag: string): boolean {
  return ifNoneMatch !== undefined && lists(ifNoneMatch.replaceAll('W/', ''), etag);
}

function lists(header: string, etag: string): boolean {
  return header.trim() === '*' || header.split(',').some((tag) => tag.trim() === etag);
}

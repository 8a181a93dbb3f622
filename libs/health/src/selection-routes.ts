import type { Selection } from './report.js';

/** The last segment of a route, and what it selects. Health and Nagios share them. */
export const SELECTION_ROUTES: ReadonlyMap<string, Selection> = new Map([
  ['live', 'liveness'],
  ['ready', 'readiness'],
  ['started', 'startup'],
  ['well', 'wellness'],
  ['group', 'groups'],
] as const);

/** A cached verdict is a wrong one. */
export const NO_STORE = { 'cache-control': 'no-store' } as const;

// pg exports this module, but @types/pg does not describe it.
declare module 'pg/lib/utils.js' {
  /** A value as pg would send it as a parameter. */
  export function prepareValue(value: unknown): string | Buffer | null;
}

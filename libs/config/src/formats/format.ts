export interface Setting {
  readonly key: string;
  readonly value: string;
  readonly line: number;
}

/** Why a file cannot be read. It never quotes the file, which may hold secrets. */
export class FormatError extends Error {
  constructor(
    rule: string,
    readonly line?: number,
  ) {
    super(rule);
  }
}

export function countLineBreaks(text: string): number {
  return text.split('\n').length - 1;
}

/**
 * The place just after an event. A restored database gives its positions out again, so a cursor
 * counts only while the event at its position has its id.
 */
export interface Cursor {
  readonly position: number;
  readonly id: string;
}

export function formatCursor({ position, id }: Cursor): string {
  return `${position}.${id}`;
}

export function parseCursor(text: string): Cursor | undefined {
  const [, position, id] = /^(\d{1,15})\.([\w-]{1,64})$/.exec(text) ?? [];
  return id === undefined ? undefined : { position: Number(position), id };
}

export function isSameCursor(one: Cursor, other: Cursor): boolean {
  return one.position === other.position && one.id === other.id;
}

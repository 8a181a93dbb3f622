import type { ImportReport } from 'bookend/book-store-api';
import type { Place, Warning } from '../rows/row.js';

const MAX_NOTES = 100;
const MAX_RANGES = 100;

type Note = ImportReport['errors'][number];

export function noteAt({ line, item }: Place, message: string): Note {
  return { line, message: item === undefined ? message : `item ${item}: ${message}` };
}

/** A capped list, whose last entry says how many it leaves out. */
export class Notes<Entry extends Note> {
  private readonly entries: Entry[] = [];
  private count = 0;

  constructor(
    private readonly plural: string,
    /** What the last entry has besides a line and a message. */
    private readonly blank: Omit<Entry, keyof Note>,
  ) {}

  add(entry: Entry): void {
    if (++this.count <= MAX_NOTES) this.entries.push(entry);
  }

  list(): Entry[] {
    const entries = this.entries.toSorted((a, b) => a.line - b.line);
    const last = entries[MAX_NOTES - 1];
    if (!last || this.count === MAX_NOTES) return entries;
    const message = `${this.count - MAX_NOTES + 1} more ${this.plural} are not listed`;
    return entries.with(-1, { line: last.line, ...this.blank, message } as Entry);
  }
}

interface Group {
  readonly listed: Note[];
  /** The first of the rest, and the lines or items of all of them. */
  next?: { readonly place: Place; readonly message: string };
  readonly ranges: [number, number][];
  rest: number;
}

/** Lists the first few warnings of each kind and sums up the rest, so that no kind hides another. */
export class GroupedWarnings {
  private readonly groups = new Map<string, Group>();

  add(place: Place, { kind, message }: Warning, maxListed: number): void {
    const group = this.groups.get(kind) ?? { listed: [], ranges: [], rest: 0 };
    this.groups.set(kind, group);
    if (group.listed.length < maxListed) return void group.listed.push(noteAt(place, message));

    group.rest++;
    group.next ??= { place: { line: place.line, item: place.item }, message };
    const number = place.item ?? place.line;
    const last = group.ranges.at(-1);
    if (last && (last[1] === number || last[1] === number - 1)) last[1] = number;
    else if (group.ranges.length <= MAX_RANGES) group.ranges.push([number, number]);
  }

  list(): Note[] {
    const notes = new Notes<Note>('warnings', {});
    const groups = [...this.groups.values()];
    // In turns, so that the cap takes from the longest lists.
    const lists = groups.map((group) => [...summaryOf(group), ...group.listed]);
    for (let turn = 0; lists.some((list) => turn < list.length); turn++) {
      for (const note of lists.flatMap((list) => list[turn] ?? [])) notes.add(note);
    }
    return notes.list();
  }
}

function summaryOf({ next, ranges, rest }: Group): Note[] {
  if (!next) return [];
  if (rest === 1) return [noteAt(next.place, next.message)];
  const numbers = ranges
    .slice(0, MAX_RANGES)
    .sort(([a], [b]) => a - b)
    .map(([first, last]) => (first === last ? first : `${first}-${last}`));
  const unit = next.place.item === undefined ? 'lines' : 'items';
  const where = `${unit} ${numbers.join(', ')}${ranges.length > MAX_RANGES ? ' and more' : ''}`;
  return [noteAt(next.place, `${next.message} (${rest} warnings like this, on ${where})`)];
}

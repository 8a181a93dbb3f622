import { KEY_COLUMN } from './column-survey.js';
import { type Entry, isGeneralKey } from './json-shapes.js';
import type { JsonPiece } from './json-splitter.js';

/** The keys that books are filed under, as in `{ "Bo Marsh": [] }`, while their values are open. */
export class JsonGroups {
  private readonly open: { readonly key: string; readonly depth: number }[] = [];

  enter({ key, depth }: JsonPiece): void {
    if (key !== undefined && !isGeneralKey(key)) this.open.push({ key, depth });
  }

  leaveFor({ depth }: JsonPiece): void {
    while ((this.open.at(-1)?.depth ?? -1) >= depth) this.open.pop();
  }

  /** The column that they give a book, which may have a key of its own. */
  entryFor({ key }: JsonPiece): Entry | undefined {
    if (this.open.length === 0) return undefined;
    const path = this.open.map((group) => group.key).join(' / ');
    return [key === undefined ? KEY_COLUMN : '(group)', 'group', path];
  }
}

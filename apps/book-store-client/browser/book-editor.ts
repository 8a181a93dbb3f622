import type { Book } from 'bookend/book-store-api';
import { BOOKS, hasStatus, messageOf, request } from './api.js';
import { find, toast } from './dom.js';
import { FormDialog } from './form-dialog.js';

/** Shows the catalogue as it is after a change. */
export type Reload = () => Promise<void>;

const CHANGED_MEANWHILE =
  'Somebody changed this book after you opened it, so nothing was saved. Open it again to see how.';

const editor = new FormDialog('#editor');
const remover = new FormDialog('#remover');

export function addBook(reload: Reload): void {
  // Saving the same book again after a lost answer then adds no second one.
  const keys = new Map<string, string>();
  find('#editor-title').textContent = 'Add a book';
  editor.open(async () => {
    const json = valuesOf(editor.fields);
    const draft = JSON.stringify(json);
    const key = keys.get(draft) ?? crypto.getRandomValues(new Uint32Array(4)).join('-');
    keys.set(draft, key);
    await request(BOOKS, { method: 'POST', json, headers: { 'idempotency-key': key } });
    finish('Book added.', reload);
  });
}

/** Starts from the book as it is now, and sends only the fields that were changed. */
export async function editBook({ id }: Book, reload: Reload): Promise<void> {
  const path = `${BOOKS}/${id}`;
  const current = await request<Book>(path).catch((error: unknown) => toast(messageOf(error)));
  if (!current) return;
  const etag = current.headers.get('etag');
  const shown = new Map<HTMLInputElement, string>();

  find('#editor-title').textContent = 'Edit book';
  editor.open(async () => {
    const json = valuesOf(editor.fields.filter((input) => input.value !== shown.get(input)));
    try {
      await request(path, { method: 'PATCH', json, headers: etag ? { 'if-match': etag } : {} });
    } catch (error) {
      throw hasStatus(error, 412) ? new Error(CHANGED_MEANWHILE) : error;
    }
    finish('Book saved.', reload);
  });
  for (const input of editor.fields) {
    input.value = String(current.body[input.name as keyof Book] ?? '');
    shown.set(input, input.value);
  }
}

export function deleteBook({ id, title }: Book, reload: Reload): void {
  find('#remover-book').textContent = title;
  remover.open(async () => {
    try {
      await request(`${BOOKS}/${id}`, { method: 'DELETE' });
    } catch (error) {
      if (!hasStatus(error, 404)) throw error;
    }
    finish('Book deleted.', reload);
  });
}

function valuesOf(fields: readonly HTMLInputElement[]): Record<string, string | null> {
  return Object.fromEntries(fields.map(({ name, value }) => [name, value.trim() || null]));
}

function finish(message: string, reload: Reload): void {
  toast(message);
  void reload();
}

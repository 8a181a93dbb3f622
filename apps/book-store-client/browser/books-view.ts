import { messageOf } from './api.js';
import { type BookActions, bookCard } from './book-card.js';
import { addBook, deleteBook, editBook } from './book-editor.js';
import { type BookPage, firstPage, readPage } from './book-pages.js';
import { type Child, element, fill, find, primaryButton, showBlank } from './dom.js';
import { acceptFiles } from './file-drop.js';
import { importFile, importSample } from './importer.js';
import { canWrite, onSessionChange, signIn } from './session.js';
import { onOutcomeChange } from './traffic.js';

const view = find('#books-view');
const shelf = find('#books');
const blank = find('#books-blank');
const search = find<HTMLInputElement>('#search [name=q]');
const order = find<HTMLSelectElement>('#search [name=sort]');

const actions: BookActions = {
  Edit: (book) => void editBook(book, load),
  Delete: (book) => deleteBook(book, load),
};

/** The pages walked so far, ending with the one on show: the API links only forwards. */
let trail = [firstPage()];
let page: BookPage | undefined;
let latestLoad = 0;
let typing: number | undefined;

/** Reads when asked to and never on a timer, since every read counts for the charts and breaker. */
async function load(path = trail): Promise<void> {
  const thisLoad = ++latestLoad;
  shelf.ariaBusy = 'true';
  if (!page) showPlaceholders();
  const result = await readPage(path.at(-1) ?? firstPage()).catch(messageOf);
  if (thisLoad !== latestLoad) return;
  page = typeof result === 'string' ? undefined : result;
  if (page?.books.length === 0 && path.length > 1) return load(path.slice(0, -1));
  trail = path;
  shelf.ariaBusy = 'false';
  render();
  if (typeof result !== 'string') return;
  const retry = primaryButton('Try again', () => void load());
  showNoBooks('The books cannot be shown', result, retry);
}

function startOver(): Promise<void> {
  clearTimeout(typing);
  return load([firstPage(search.value.trim(), order.value)]);
}

function showNewest(): Promise<void> {
  find<HTMLFormElement>('#search').reset();
  return startOver();
}

function showPlaceholders(): void {
  keepingFocus(() => (blank.hidden = true));
  fill(shelf, ...Array.from({ length: 6 }, () => element('li', { className: 'placeholder' })));
}

function render(): void {
  const { books = [], next, staleSince } = page ?? {};
  keepingFocus(() => {
    fill(shelf, ...books.map((book) => bookCard(book, canWrite() ? actions : {})));
    blank.hidden = true;
    find('#fallback').hidden = staleSince === undefined;
    find('#pager').hidden = trail.length === 1 && !next;
  });
  shelf.classList.toggle('stale', staleSince !== undefined);
  find('#fallback-time').textContent = staleSince?.toLocaleTimeString() ?? '';
  find('#page-number').textContent = `Page ${trail.length}`;
  find('#previous').ariaDisabled = String(trail.length === 1);
  find('#next').ariaDisabled = String(!next);
  find('#books-status').textContent = `Page ${trail.length}. Books shown: ${books.length}.`;
  if (page && books.length === 0) explainEmptiness();
}

function explainEmptiness(): void {
  if (search.value.trim()) {
    const clear = primaryButton('Show all books', () => void showNewest());
    showNoBooks('No book matches', 'Search finds words by their beginnings.', clear);
  } else if (canWrite()) {
    const offer = 'Start with a few public-domain classics, or import a file of your own.';
    const sample = primaryButton('Add the sample catalogue', () => void importSample(showNewest));
    showNoBooks('The shelves are empty', offer, sample);
  } else {
    const offer = 'An admin can fill them with a sample catalogue of public-domain classics.';
    showNoBooks('The shelves are empty', offer, primaryButton('Sign in as an admin', signIn));
  }
}

function showNoBooks(title: string, text: string, action: Child): void {
  showBlank(blank, title, text, action);
  find('#books-status').textContent = title;
}

/** Puts the focus on what replaces the focused control, or else on the heading. */
function keepingFocus(change: () => void): void {
  const focused = document.activeElement;
  change();
  if (!focused || (focused.isConnected && !focused.closest('[hidden]'))) return;
  const successor = document.getElementById(focused.id);
  (successor && successor !== focused ? successor : find('#books-title')).focus();
}

function turnTo(path: string[]): void {
  void load(path).then(() => scrollTo({ top: 0 }));
}

find('#search').onsubmit = (event) => {
  event.preventDefault();
  void startOver();
};
search.oninput = () => {
  clearTimeout(typing);
  typing = setTimeout(() => void startOver(), 250);
};
order.onchange = () => void startOver();
find('#previous').onclick = () => trail.length > 1 && turnTo(trail.slice(0, -1));
find('#next').onclick = () => page?.next && turnTo([...trail, page.next]);
find('#refresh').onclick = () => void load();
find('#add').onclick = () => addBook(showNewest);
acceptFiles((file) => void importFile(file, showNewest));
onOutcomeChange(() => {
  if (!view.hidden) void load();
});
onSessionChange(() => {
  find('[data-writers]').hidden = !canWrite();
  find('#books-lead').textContent = canWrite()
    ? "book-store's catalogue, read through its client. Drop a file to import it."
    : "book-store's catalogue, read through its client. An admin can change it.";
  if (page) render();
});

export function showBooks(): void {
  void load();
}

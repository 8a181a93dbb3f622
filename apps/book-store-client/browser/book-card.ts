import type { Book } from 'bookend/book-store-api';
import { element } from './dom.js';

export type BookActions = Readonly<Record<string, (book: Book) => void>>;

// Cloth colours. Seven, so that no grid of two to four columns repeats them in stripes.
const HUES = [25, 200, 70, 290, 150, 350, 250];

export function bookCard(book: Book, actions: BookActions): HTMLElement {
  const buttons = Object.entries(actions).map(([label, act]) =>
    element(
      'button',
      { id: `${label}-${book.id}`, ariaLabel: `${label} ${book.title}`, onclick: () => act(book) },
      label,
    ),
  );
  return element(
    'li',
    { className: 'card book' },
    cover(book),
    element('h2', { dir: 'auto' }, book.title),
    element('p', { className: 'author', dir: 'auto' }, book.author),
    element('p', { className: 'description', dir: 'auto' }, book.description),
    element('footer', {}, element('span', {}, facts(book)), ...buttons),
  );
}

function cover({ id, title }: Book): HTMLElement {
  const drawn = element('div', { className: 'cover', ariaHidden: 'true' });
  const initial = /[\p{L}\p{N}]/u.exec(title.replace(/^(the|an?) /i, ''))?.[0];
  drawn.dataset.initial = initial?.toUpperCase() ?? '·';
  drawn.style.setProperty('--hue', String(HUES[id % HUES.length]));
  return drawn;
}

function facts({ id, publisher, language, pages, price, isbn }: Book): string {
  const length = pages !== null && `${pages} pages`;
  const known = [
    `No. ${id}`,
    publisher,
    language,
    length,
    price?.toFixed(2),
    isbn && `ISBN ${isbn}`,
  ];
  return known.filter(Boolean).join(' · ');
}

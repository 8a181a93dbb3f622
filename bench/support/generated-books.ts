import type { Book } from 'bookend/book-store-api';

const SYLLABLES = 'an bel cor da el fin gor hal is jun ka lor mi nor os pra qui ros sé tur'.split(
  ' ',
);
const LANGUAGES = ['en', 'en', 'en', 'en', 'fr', 'de', 'es'];

/** Scatters neighbouring numbers, the same way in every run. */
function scatter(number: number): number {
  let mixed = Math.imul(number ^ (number >>> 16), 0x45d9f3b);
  mixed = Math.imul(mixed ^ (mixed >>> 16), 0x45d9f3b);
  return (mixed ^ (mixed >>> 16)) >>> 0;
}

function word(seed: number): string {
  const bits = scatter(seed);
  const text = [0, 8, 16].map((shift) => SYLLABLES[(bits >>> shift) % SYLLABLES.length]).join('');
  return text.charAt(0).toUpperCase() + text.slice(1);
}

function isbn(id: number): string {
  // The 5 keeps it from ending in a run of zeros, which an import takes for a rounded number.
  const digits = `${97_800_000_000 + ((id * 7919) % 100_000_000)}5`;
  const sum = Array.from(digits, (digit, place) => Number(digit) * (place % 2 ? 3 : 1));
  return digits + ((10 - (sum.reduce((a, b) => a + b) % 10)) % 10);
}

/** A made-up book with a valid ISBN of its own. The same id always gives the same book. */
export function generatedBook(id: number): Book {
  const words = (...places: number[]): string =>
    places.map((place) => word(id * 8 + place)).join(' ');
  return {
    id,
    title: `The ${words(0, 1)} of ${words(2)}`,
    description: null,
    isbn: isbn(id),
    publisher: `${word(id % 500)} Press`,
    language: LANGUAGES[id % LANGUAGES.length] ?? null,
    author: words(3, 4),
    price: (scatter(id) % 5000) / 100,
    pages: 50 + (scatter(id) % 900),
  };
}

import type { Book } from 'bookend/book-store-api';
import { BOOK_PROPERTIES } from '../../books/book-fields.js';
import { CURRENCY_CODES } from './numbers.js';

export type Field = Exclude<keyof Book, 'id'>;

/** The names that a column goes by, beside its own. Of those a row has, the earliest filled is used. */
export const COLUMN_ALIASES: Partial<Record<keyof Book, readonly string[]>> = {
  id: ['book id', 'books id', 'record id', 'item id', 'edition id', 'key', 'remote id'],
  title: ['book title', 'titel', 'titre', 'titulo', 'titolo'],
  description: ['summary', 'synopsis', 'comments', 'abstract', 'abstract note'],
  isbn: [
    'isbn13',
    'isbn10',
    'isbns',
    'isbn/uid',
    'isbn number',
    'primary isbn13',
    'primary isbn10',
    'original isbn',
    'ean',
    'ean13',
    'ean isbn13',
    'upc isbn10',
    'identifiers',
    'industry identifiers',
  ],
  publisher: ['publishers', 'publisher name', 'verlag', 'editeur', 'editorial'],
  language: ['languages', 'language code', 'lang', 'sprache', 'langue', 'idioma'],
  author: [
    'authors',
    'book author',
    'author name',
    'primary author',
    'autor',
    'auteur',
    'author names',
    'author text',
    'author details',
    'author first last',
    'creators',
  ],
  price: ['list price', 'retail price', 'preis', 'prix', 'precio'],
  pages: [
    'number of pages',
    'num pages',
    'page count',
    'seiten',
    'paginas',
    'no of pages',
    'total pages',
    'number of pages median',
    'pagination',
  ],
};

/** What may stand in brackets and leave a column what it was. `(read)` and `(cents)` may not. */
const NEUTRAL_WORD = new RegExp(
  `^(?:${[
    `${CURRENCY_CODES}|in|euros?|dollars?|pounds?|us|uk|au|ca|nz|hk|[acr]|kr|kc|zł|ft|fr|rs`,
    'net|gross|netto|brutto|retail|list|rrp|each|per|unit|copy',
    'in[ck]l?|ex(?:[ck]l)?|vat|tax|mwst|ttc|ht|iva|btw',
    'e?s|e?n|required|optional|text|full|name|main|primary|short|long|iso|code',
    'total|count|number|no|of|pp|approx|hardcover|paperback|print',
  ].join('|')})$`,
  'i',
);
const BRACKETS = /[([]([^)\]]*)[)\]]/g;
const PRICE_IN_CURRENCY = new RegExp(
  `(?<=price|preis|prix|precio)(?:in)?(?:${CURRENCY_CODES})$`,
  'i',
);

/** Case, accents, spacing and punctuation do not tell columns apart. */
export function spellingOf(name: string): string {
  return folded(name).replace(/[^\p{L}\d]/gu, '');
}

/** Nor does a unit or a remark, such as `(EUR)` or `(required)`. */
export function keyOf(name: string): string {
  const bare = folded(name).replace(BRACKETS, (whole, remark: string) =>
    (remark.match(/[\p{L}\d¢]+/gu) ?? []).every((word) => NEUTRAL_WORD.test(word))
      ? ''
      : whole.replace('¢', 'cents'),
  );
  return spellingOf(bare).replace(PRICE_IN_CURRENCY, '');
}

/** The key of a name, whatever its brackets say. */
export function stemOf(name: string): string {
  return spellingOf(folded(name).replace(BRACKETS, ''));
}

function folded(name: string): string {
  return name.slice(0, 100).normalize('NFKD').toLowerCase();
}

const KEYS = new Map(
  BOOK_PROPERTIES.map((name) => [name, [name, ...(COLUMN_ALIASES[name] ?? [])].map(keyOf)]),
);

/** The keys of the columns that give a property, best first. A field's own name is its alone. */
export function keysFor(property: keyof Book): readonly string[] {
  const isAnothers = (key: string): boolean =>
    [...KEYS].some(([other, [own]]) => other !== property && own === key);
  return KEYS.get(property)?.filter((key) => !isAnothers(key)) ?? [];
}

/** A quick test for a cell that may head the titles, the ISBNs or the ids. It runs on every row. */
export function headerWords(chosen: Iterable<string>): RegExp {
  const keys = [...keysFor('title'), ...keysFor('isbn'), 'id', ...[...chosen].map(spellingOf)];
  const spellings = keys
    .filter((key) => key !== '')
    .map((key) => key.match(/./gu)?.join('[ _/-]?').replaceAll('i', '[ií]'));
  return new RegExp(`^[\\s"]{0,3}(?:${spellings.join('|')})(?: ?[("*:[]|\\s*$)`, 'i');
}

/** The name that is given to the further columns under a merged Author header. */
export const CONTINUED_AUTHOR = 'Author (continued)';

const AUTHOR_KEYS = keysFor('author');

export function isAuthorName(name: string): boolean {
  return AUTHOR_KEYS.includes(keyOf(name));
}

// The patterns below are for keys.

export const AUTHOR_CONTINUED = new RegExp(`^${keyOf(CONTINUED_AUTHOR)}$`);
export const FIRST_NAME =
  /^(?:authors?\d?)?(?:(?:first|given|fore)names?|vorname|prenom)\d?$|^authors?\d?(?:first|given)$/;
export const SURNAME =
  /^(?:authors?\d?)?(?:(?:last|family|sur)names?|nachname|apellidos?)\d?$|^authors?\d?(?:last|family)$/;
export const FIRST_AUTHOR = /^(?:authors?0?1(?:name)?|firstauthor)$/;
export const FURTHER_AUTHOR = /^(?:authors?\d\d?(?:name)?|(?:first|second|third|co)authors?\d?)$/;
/** Names turned round for sorting, and lesser credits: better than no author. */
export const AUTHOR_OF_LAST_RESORT =
  /^(?:authors?(?:lf|lastfirst|sort)|(?:additional|secondary|other)authors?|bystatement)$/;
/** Only beside these does `length` count pages, and not inches or hours. */
export const OF_LIBIB = /^(?:creators|eanisbn13|upcisbn10)$/;
/** Lists of identifiers of any sort, each with a label. */
export const LABELLED_IDENTIFIERS = /identifiers$/;
export const ROW_NUMBER =
  /^(?:|unnamed0|index|idx|n[or]?|num|number|pos|(?:row|line|s|sl|sr|serial|lfd)(?:n[or]|num|number)?)$/;

const IDENTIFIER_WORD =
  /\b(?:ids?|uu?id|guid|key|identifier|a?asin|lccn|oclc|doi|issn|upc|gtin|sku|barcode|bcid|olid|ocaid|isfdb|wikidata|accession)\b/;
const IDENTIFIER_KEY =
  /^(?:book|record|item|edition|product|work|goodreads|google)\w*id$|^(?:barcode|oclc|accession|inventory|catalog(?:ue)?|item|article|stock|product)(?:no|number|code)$/;
/** `author_id` says who wrote a book, and not which book it is. */
const OF_ANOTHER_THING = /^(?:author|publisher|series|user|owner|shelf|bookshelf|category|genre)/;

const OF_A_COPY =
  /^(?:my|book)?(?:shel(?:f|ves)|ratings?|year|date\w*|stock|quantity|qty|copies|genres?|tags|format|binding|status|condition|location)$/;

const OF_A_VOLUME =
  /^(?:(?:vol|volume|part|issue|edition|episode|tome|tomo|volumen|band|teil|heft|auflage|ausgabe|edicion)(?:n[or]|num|number|index|name|title|statement)?|(?:series|book)(?:n[or]|num|number|index|position|order|volume|part)|(?:n[or]|num|number|position)inseries|subtitle|untertitel|soustitre|subtitulo|sottotitolo)$/;
/** With `OF_A_COPY`, what lists often call the columns that are not read. */
const OFTEN_IGNORED =
  /^(?:creator|writers?|name|by|editors?|translators?|illustrators?|contributors?|series|subjects?|category|type|notes?|remarks?|owner|cost|url|jahr|annee|ano|published|(?:pub|publication|published|release)(?:year|date)|yearpublished)$/;
const OF_A_LIST =
  /^(?:(?:export|creat|generat|print|updat)(?:ed)?(?:on|at|by|date)?|source|version)$/;

/** Such a column tells the volumes of one work apart, though they may share an ISBN or an id. */
export function isVolumeName(name: string): boolean {
  return OF_A_VOLUME.test(keyOf(name));
}

/** A name that is not read, but is far likelier to head a column than to stand in one. */
export function isCommonName(name: string): boolean {
  const key = keyOf(name);
  return [OF_A_COPY, OF_A_VOLUME, OFTEN_IGNORED, SURNAME, FIRST_NAME].some((each) =>
    each.test(key),
  );
}

/** What starts a note about a whole list, as in "Exported on,Monday". */
export function isLabel(text: string): boolean {
  const key = keyOf(text);
  const isField = [...KEYS.values()].some((keys) => keys.includes(key));
  return text.endsWith(':') || isField || OF_A_LIST.test(key) || isCommonName(text);
}

/** False for a column that plainly holds neither a title nor anybody's name. */
export function mayHoldNames(name: string): boolean {
  return !OF_A_COPY.test(spellingOf(name)) && !isIdentifierName(name);
}

export function isIdentifierName(name: string): boolean {
  const key = spellingOf(name);
  const words = folded(name.replace(/(?<=[a-z])(?=[A-Z])/g, ' ')).replace(/[^a-z]+/g, ' ');
  return (IDENTIFIER_WORD.test(words) || IDENTIFIER_KEY.test(key)) && !OF_ANOTHER_THING.test(key);
}

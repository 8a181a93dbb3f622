const LABEL = /^\s*ISBN(?:-1[03])?:?/i;
const SEPARATORS = /[\s\p{Dash}]/gu;

/**
 * The 13 digits that all spellings of an ISBN share, or undefined for any other text. Only the
 * check digit decides. ISBN libraries also consult the agencies' range tables, which lack some
 * printed books and change with each release; a stored book's identity must not.
 */
export function canonicalIsbn(text: string): string | undefined {
  const isbn = text.replace(LABEL, '').replace(SEPARATORS, '');
  if (/^97[89]\d{10}$/.test(isbn)) {
    return withCheckDigit(isbn.slice(0, 12)) === isbn ? isbn : undefined;
  }
  if (/^\d{9}[\dX]$/i.test(isbn) && weightedSum(isbn, (place) => 10 - place) % 11 === 0) {
    return withCheckDigit(`978${isbn.slice(0, 9)}`);
  }
  return undefined;
}

/** Like `canonicalIsbn`, for a search box, which also gets other labels and lost leading zeros. */
export function typedIsbn(text: string): string | undefined {
  const bare = text
    .normalize('NFKC')
    .replace(/^\W*(?:urn:)?e?-?isbn(?:[\s\p{Dash}_]?1[03](?!\d))?|\([^()]*\)\s*$/giu, '')
    .replace(/[^\p{L}\p{N}]/gu, '');
  return (
    canonicalIsbn(text) ?? (bare.length < 8 ? undefined : canonicalIsbn(bare.padStart(10, '0')))
  );
}

function withCheckDigit(twelveDigits: string): string {
  const sum = weightedSum(twelveDigits, (place) => (place % 2 === 0 ? 1 : 3));
  return twelveDigits + ((10 - (sum % 10)) % 10);
}

function weightedSum(digits: string, weightAt: (place: number) => number): number {
  let sum = 0;
  for (let place = 0; place < digits.length; place++) {
    // The only character left that is not a digit is the X that stands for ten.
    sum += Math.min(digits.charCodeAt(place) - 48, 10) * weightAt(place);
  }
  return sum;
}

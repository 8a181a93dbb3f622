const escape = (text: string) => text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');

/**
 * Whether `actual` is what `shown` shows. There `…` stands for any text within a line, and a line
 * of `…` alone for any number of lines. Blanks at the end of a line do not count.
 */
export function fits(shown: string, actual: string): boolean {
  const lines = (text: string) => text.trim().split(/[^\S\n]*\n/);
  const pattern = lines(shown).map((line) =>
    line === '…' ? '(?:.*\n)*?' : `${line.split('…').map(escape).join('.*')}\n`,
  );
  return new RegExp(`^${pattern.join('')}$`).test(`${lines(actual).join('\n')}\n`);
}

/** JSON that a page spreads over lines, as a service sends it. Each `…` stays. */
export function onOneLine(json: string): string {
  return json.replace(/("(?:[^"\\]|\\.)*")|\s+/g, '$1');
}

/** Whether a file holds the quoted lines, however indented. A `// …` or `# …` skips some. */
export function isQuoteOf(quote: string, source: string): boolean {
  const unindented = (text: string) => text.replace(/^ +/gm, '');
  const shown = unindented(quote).replace(/^(\/\/|#) …$/gm, '…');
  return fits(`…\n${shown}\n…`, unindented(source));
}

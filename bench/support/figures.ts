/** The value that `share` of the figures do not exceed. */
export function quantile(figures: readonly number[], share: number): number {
  const sorted = figures.toSorted((a, b) => a - b);
  return sorted[Math.max(0, Math.ceil(sorted.length * share) - 1)] ?? Number.NaN;
}

export function median(figures: readonly number[]): number {
  return quantile(figures, 0.5);
}

/** Three significant digits, which is more than any of these figures deserves. */
export function show(figure: number): string {
  return figure.toLocaleString('en', { maximumSignificantDigits: 3 });
}

/** The median, with the lowest and highest. */
export function showSpread(figures: readonly number[]): string {
  return `${show(median(figures))} (${show(Math.min(...figures))}–${show(Math.max(...figures))})`;
}

/** Prints Markdown, ready for docs/performance.md. */
export function printTable(title: string, rows: readonly Record<string, string>[]): void {
  const columns = Object.keys(rows[0] ?? {});
  const body = rows.map((row) => columns.map((column) => row[column] ?? ''));
  const widths = columns.map((column, place) =>
    Math.max(3, column.length, ...body.map((cells) => cells[place]?.length ?? 0)),
  );
  const lines = [columns, widths.map((width) => '-'.repeat(width)), ...body].map(
    (cells) => `| ${cells.map((cell, place) => cell.padEnd(widths[place] ?? 0)).join(' | ')} |`,
  );
  console.log(`\n${title}\n\n${lines.join('\n')}`);
}

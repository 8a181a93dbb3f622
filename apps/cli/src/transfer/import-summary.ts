import type { ImportReport } from 'bookend/book-store-api';
import { printable } from './terminal.js';

const OUTCOMES = ['created', 'updated', 'unchanged', 'rejected'] as const;

export function importSummary(report: ImportReport, dryRun: boolean): string {
  const { read, errors, warnings, updates = [], ignoredColumns } = report;
  const outcomes = OUTCOMES.map((outcome) => `${report[outcome].toLocaleString('en')} ${outcome}`);
  const lines = [
    ...section('Updates:', updates),
    ...section('Warnings:', warnings),
    ...section('Rejected:', errors),
    ...(ignoredColumns.length > 0 ? [`Ignored columns: ${ignoredColumns.join(', ')}`] : []),
    `Read ${read.toLocaleString('en')} ${read === 1 ? 'row' : 'rows'}: ${outcomes.join(', ')}.`,
    ...(dryRun ? ['This was a dry run: nothing was changed.'] : []),
  ];
  return lines.map(printable).join('\n');
}

function section(heading: string, notes: ImportReport['errors']): string[] {
  if (notes.length === 0) return [];
  return [heading, ...notes.map(({ line, message }) => `  line ${line}: ${message}`)];
}

import type { ImportReport } from 'bookend/book-store-api';
import { type Child, element, type Tone } from './dom.js';

export function reportParts(report: ImportReport): Child[] {
  const { errors, rejected, ignoredColumns } = report;
  const capped = errors.length < rejected ? `, the first ${errors.length}` : '';
  return [
    element(
      'dl',
      {},
      figure('Created', report.created, 'good'),
      figure('Updated', report.updated, 'info'),
      figure('Unchanged', report.unchanged),
      figure('Rejected', rejected, 'bad'),
    ),
    notes(`Rejected rows${capped}`, errors.map(lineOf)),
    notes('Warnings', report.warnings.map(lineOf)),
    notes('Updates', report.updates?.map(lineOf) ?? []),
    notes('Ignored columns', ignoredColumns.length > 0 ? [ignoredColumns.join(', ')] : []),
  ];
}

function figure(label: string, count: number, tone?: Tone): HTMLElement {
  return element(
    'div',
    { className: (count > 0 && tone) || '' },
    element('dt', {}, label),
    element('dd', {}, count.toLocaleString('en')),
  );
}

function lineOf({ line, message }: ImportReport['errors'][number]): string {
  return `Line ${line}: ${message}`;
}

function notes(title: string, lines: readonly string[]): Child {
  if (lines.length === 0) return undefined;
  const items = lines.map((line) => element('li', {}, line));
  // Focusable, so that the keyboard can scroll a long list.
  const list = element('ul', { tabIndex: 0, ariaLabel: title }, ...items);
  return element('section', {}, element('h3', {}, title), list);
}

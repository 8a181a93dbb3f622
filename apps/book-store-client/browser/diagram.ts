import type { ServiceHealth, SystemHealth, SystemMetrics } from 'server/page/system-routes.js';
import { element, fill, find, setText, type Tone } from './dom.js';

type Look = readonly [label: string, tone: Tone | '', meaning?: string];

const STATUSES: Record<ServiceHealth['status'], Look> = {
  UP: ['Up', 'good'],
  DOWN: ['Down', 'bad'],
  UNREACHABLE: ['Unreachable', 'bad'],
  UNKNOWN: ['Unknown', ''],
};

const BREAKER: Record<NonNullable<SystemMetrics['breaker']>, Look> = {
  closed: ['Closed', 'good', 'Calls go through to book-store.'],
  open: ['Open', 'bad', 'Calls are refused at once. After a pause, the next one is a trial.'],
  halfOpen: ['Half open', 'warn', 'A trial call decides whether it closes.'],
};
const NO_BREAKER: Look = ['Unknown', '', 'The breaker or its metrics are switched off.'];

/** Without `health`, shows the services as loading. */
export function showServices(health?: SystemHealth): void {
  showService(find('#client'), 'Serves this page', health?.client);
  showService(find('#store'), 'Owns the database', health?.store);
}

export function showBreaker(state: SystemMetrics['breaker']): void {
  const [label, tone, meaning = ''] = state ? BREAKER[state] : NO_BREAKER;
  find('#call .wire').className = `wire ${tone}`;
  setText(find('#breaker'), label);
  setText(find('#breaker-text'), meaning);
}

function showService(card: HTMLElement, role: string, health?: ServiceHealth): void {
  const [label, tone] = health ? STATUSES[health.status] : ['Loading', ''];
  fill(
    card,
    element(
      'header',
      {},
      element('h2', {}, card.ariaLabel),
      element('span', { className: `pill ${tone}` }, label),
      element('p', {}, health?.pod ? `${role} · ${health.pod}` : role),
    ),
    health?.note
      ? element('p', {}, health.note)
      : element('ul', { ariaLabel: 'Health checks' }, ...(health?.checks.map(checkRow) ?? [])),
  );
}

function checkRow({ name, status, data = {} }: ServiceHealth['checks'][number]): HTMLElement {
  const [label, tone] = STATUSES[status];
  const details = Object.entries(data).map(
    ([key, value]) => `${key}: ${typeof value === 'string' ? value : JSON.stringify(value)}`,
  );
  return element(
    'li',
    {},
    element('span', {}, name),
    element('b', { className: tone }, label),
    details.length > 0 && element('p', {}, details.join(' · ')),
  );
}

import { type Chart, drawChart } from './chart.js';
import { fill, find } from './dom.js';
import type { Point } from './history.js';

const number = new Intl.NumberFormat('en', { maximumSignificantDigits: 2 });
const perSecond = (rate: number): string => `${number.format(rate)}/s`;

const CHARTS: readonly Chart[] = [
  {
    title: 'Rate',
    lines: [{ label: 'Requests', tone: 'good', key: 'requests' }],
    format: perSecond,
  },
  {
    title: 'Errors',
    lines: [
      { label: 'Failed', tone: 'bad', key: 'errors' },
      { label: 'Saved by fallback', tone: 'warn', key: 'fallbacks' },
    ],
    format: perSecond,
  },
  {
    title: 'Latency',
    lines: [
      { label: 'Median', tone: 'good', key: 'median' },
      { label: '95th percentile', tone: 'info', key: 'p95' },
    ],
    format: (ms) => (ms < 1000 ? `${number.format(ms)} ms` : `${number.format(ms / 1000)} s`),
  },
];

export function showCharts(points: readonly Point[], now: number): void {
  fill(find('#charts'), ...CHARTS.map((chart) => drawChart(chart, points, now)));
}

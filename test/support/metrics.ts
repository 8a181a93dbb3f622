import { call } from './http.js';

export type Labels = Record<string, string | number>;

export interface Series {
  name: string;
  labels: Record<string, string>;
  value: number;
}

const LINE = /^([a-zA-Z_:][\w:]*)(?:\{(.*)\})? (\S+)$/s;
const LABEL = /(\w+)="((?:[^"\\]|\\.)*)"/gs;

const unescape = (text: string) => text.replace(/\\(.)/g, (_, c) => (c === 'n' ? '\n' : c));

/** The series on a page of Prometheus text that have this name and at least these labels. */
export function seriesIn(page: string, name: string, labels: Labels = {}): Series[] {
  return page
    .split('\n')
    .map((line) => LINE.exec(line))
    .filter((match) => match !== null)
    .filter((match) => match[1] === name)
    .map(([, , labelText = '', value]) => ({
      name,
      labels: Object.fromEntries(
        [...labelText.matchAll(LABEL)].map(([, key, text]) => [key!, unescape(text!)]),
      ),
      value: Number(value!.replace('Inf', 'Infinity')),
    }))
    .filter((series) =>
      Object.entries(labels).every(([key, value]) => series.labels[key] === String(value)),
    );
}

/** The sum of the matching series, or undefined when there is none. */
export function valueIn(page: string, name: string, labels: Labels = {}): number | undefined {
  const series = seriesIn(page, name, labels);
  return series.length === 0 ? undefined : series.reduce((sum, { value }) => sum + value, 0);
}

/** The Prometheus text of the service at `origin`. */
export async function scrape(origin: string): Promise<string> {
  const { status, text } = await call(`${origin}/metrics`);
  if (status !== 200) throw new Error(`${origin}/metrics answered ${status}: ${text}`);
  return text;
}

/** `await metricValue(service.url, 'application_hits_total', { type: 'copy' })` */
export async function metricValue(origin: string, name: string, labels: Labels = {}) {
  return valueIn(await scrape(origin), name, labels);
}

import { element, type Tone } from './dom.js';
import { type Point, SPAN } from './history.js';

export interface Line {
  readonly label: string;
  readonly tone: Tone;
  readonly key: Exclude<keyof Point, 'at'>;
}

export interface Chart {
  readonly title: string;
  readonly lines: readonly Line[];
  format(value: number): string;
}

type Spot = readonly [x: number, y: number];

/** Points further apart than this have time between them in which nothing was read. */
const GAP = 4000;

/** The latest values as text, above the last minute in a box of 100 by 100. */
export function drawChart(chart: Chart, points: readonly Point[], now: number): HTMLElement {
  const { title, lines } = chart;
  const top = roundUp(Math.max(1, ...lines.flatMap(({ key }) => points.map((it) => it[key] ?? 0))));
  const picture = svg('svg', {
    viewBox: '0 0 100 100',
    preserveAspectRatio: 'none',
    'aria-hidden': 'true',
  });
  picture.append(svg('path', { class: 'grid', d: 'M0 0H100M0 50H100M0 100H100' }));
  // The first line matters most, so it is drawn last.
  for (const { key, tone } of lines.toReversed()) {
    for (const run of runsOf(points, key, top, now)) {
      const d = `M${run.join('L')}h0`;
      picture.append(
        svg('path', { class: `area ${tone}`, d: `${d}V100H${run[0]?.[0]}Z` }),
        svg('path', { class: `line ${tone}`, d }),
      );
    }
  }
  const legend = lines.map(({ label, tone, key }) => {
    const value = points.at(-1)?.[key];
    const text = value === undefined ? '–' : chart.format(value);
    return element('div', { className: tone }, element('dt', {}, label), element('dd', {}, text));
  });
  return element(
    'section',
    { className: 'card chart', ariaLabel: title },
    element('h2', {}, title),
    element('dl', {}, ...legend),
    element('p', { className: 'scale', ariaHidden: 'true' }, chart.format(top)),
    picture,
    element(
      'p',
      { className: 'axis', ariaHidden: 'true' },
      ...['60 s ago', 'now'].map((text) => element('span', {}, text)),
    ),
  );
}

/** The unbroken stretches of a line: what was not measured is not drawn. */
function runsOf(points: readonly Point[], key: Line['key'], top: number, now: number): Spot[][] {
  const runs: Spot[][] = [];
  let lastAt = -Infinity;
  for (const { at, [key]: value } of points) {
    if (value !== undefined) {
      if (at - lastAt > GAP) runs.push([]);
      runs.at(-1)?.push([100 - (100 * (now - at)) / SPAN, 100 - (100 * value) / top]);
    }
    lastAt = value === undefined ? -Infinity : at;
  }
  return runs;
}

/** To 1, 2, 4, 6 or 8 times a power of ten. */
function roundUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 4, 6, 8].find((step) => step * power >= value) ?? 10);
}

function svg(tag: string, attributes: Record<string, string>): SVGElement {
  const built = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) built.setAttribute(name, value);
  return built;
}

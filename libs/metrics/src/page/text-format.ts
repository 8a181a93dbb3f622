import type { Tags } from '../registry/definition.js';
import type { Report, TextSample } from './report.js';

/** Prometheus text, version 0.0.4. */
export function textOf(reports: readonly Report[], globalTags: Tags): string {
  return reports
    .flatMap(({ metadata: { description }, families }) =>
      families.flatMap(({ name, type, samples }) => [
        description.trim() && `# HELP ${name} ${escaped(description)}\n`,
        `# TYPE ${name} ${type}\n`,
        ...samples.map((sample) => lineOf(sample, globalTags)),
      ]),
    )
    .join('');
}

function lineOf({ name, labels, value }: TextSample, globalTags: Tags): string {
  const pairs = Object.entries({ ...globalTags, ...labels }).map(
    ([key, text]) => `${key}="${escaped(text).replaceAll('"', '\\"')}"`,
  );
  const number = value === Infinity ? '+Inf' : value === -Infinity ? '-Inf' : value;
  return `${name}${pairs.length > 0 ? `{${pairs.join(',')}}` : ''} ${number}\n`;
}

function escaped(text: string): string {
  return text.replaceAll('\\', '\\\\').replaceAll('\n', '\\n');
}

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/environment.js';
import { read } from './stack.js';

const FOLDER = 'k8s/grafana/dashboards';

export const dashboards: any[] = readdirSync(join(ROOT, FOLDER)).map((file) =>
  JSON.parse(read(join(FOLDER, file))),
);

/** Every query as Grafana would send it, with each variable at All. */
export const queries = dashboards.flatMap(({ title, panels, templating }) => {
  const values: Record<string, string> = { __rate_interval: '2m', __range: '15m' };
  for (const { name, allValue } of templating.list) values[name] = allValue;
  const fill = (text: string) => text.replace(/\$(\w+)/g, (whole, name) => values[name] ?? whole);
  const ofVariables = templating.list.map(({ label, query }: any) => {
    const [, series, name] = /^label_values\((.+), (\w+)\)$/.exec(query)!;
    return { panel: `${title}: ${label}`, promql: fill(series!), labels: [name] };
  });
  const ofPanels = panels.flatMap((panel: any) =>
    (panel.targets ?? []).map(({ expr, legendFormat }: any) => ({
      panel: `${title}: ${panel.title}`,
      promql: fill(expr),
      labels: legendFormat.match(/(?<=\{\{)\w+/g) ?? [],
    })),
  );
  return [...ofVariables, ...ofPanels] as { panel: string; promql: string; labels: string[] }[];
});

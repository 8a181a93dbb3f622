import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, temporaryFolder } from './environment.js';
import { call } from './http.js';
import { launch, waitUntilUp } from './processes.js';

export interface PrometheusOptions {
  /** From a job's name to the origins that it scrapes, such as a service's `url`. */
  jobs: Record<string, string | string[]>;
  /** Absolute paths. */
  ruleFiles?: string[];
}

export interface QueryResult {
  labels: Record<string, string>;
  value: number;
}

export interface Prometheus extends AsyncDisposable {
  url: string;
  /** An instant query. Throws if Prometheus refuses it. */
  query(promql: string): Promise<QueryResult[]>;
  /** The value of a query's only result, or undefined while it has none. Use it with `expect.poll`. */
  value(promql: string): Promise<number | undefined>;
}

/**
 * A real Prometheus on a free loopback port, which scrapes every second, starting some five seconds
 * in. Hold it with `await using`, in a suite that checks `lacksCommand('prometheus')`.
 */
export async function startPrometheus(options: PrometheusOptions): Promise<Prometheus> {
  const config = {
    global: { scrape_interval: '1s', evaluation_interval: '1s' },
    rule_files: options.ruleFiles ?? [],
    scrape_configs: Object.entries(options.jobs).map(([job, origins]) => ({
      job_name: job,
      static_configs: [{ targets: [origins].flat().map((origin) => new URL(origin).host) }],
    })),
  };
  const folder = temporaryFolder();
  const configFile = join(folder.path, 'prometheus.yml');
  writeFileSync(configFile, JSON.stringify(config));
  const address = `127.0.0.1:${await freePort()}`;
  const url = `http://${address}`;
  const running = launch('prometheus', [
    `--config.file=${configFile}`,
    `--storage.tsdb.path=${join(folder.path, 'data')}`,
    `--web.listen-address=${address}`,
  ]);
  void running.exited.finally(folder.remove);
  await waitUntilUp(running, `${url}/-/ready`);

  const query = async (promql: string): Promise<QueryResult[]> => {
    const { body } = await call(`${url}/api/v1/query?query=${encodeURIComponent(promql)}`);
    if (body.status !== 'success') throw new Error(`${promql}: ${body.error}`);
    const { resultType, result } = body.data;
    return (resultType === 'scalar' ? [{ metric: {}, value: result }] : result).map(
      ({ metric, value: [, text] }: any) => ({
        labels: metric,
        value: Number(text.replace('Inf', 'Infinity')),
      }),
    );
  };
  const value = async (promql: string) => {
    const results = await query(promql);
    if (results.length > 1) throw new Error(`${promql} has ${results.length} results`);
    return results[0]?.value;
  };
  return { url, query, value, [Symbol.asyncDispose]: running[Symbol.asyncDispose] };
}

/**
 * The lines under one `# TYPE` of a Prometheus page.
 * @internal
 */
export interface SourceFamily {
  readonly name: string;
  readonly description: string;
  /** `counter`, `gauge`, `histogram` or `summary`. */
  readonly type: string;
  readonly samples: readonly {
    /** The family's name, with `_bucket`, `_sum` or `_count` where the page has that. */
    readonly name: string;
    readonly labels: Readonly<Partial<Record<string, string | number>>>;
    readonly value: number;
  }[];
}

/**
 * What bookend/tracing needs of bookend/metrics, which provides it, to export metrics by OTLP.
 * @internal
 */
export abstract class MetricSource {
  /** All that the metrics page shows at this moment, with the labels that it shows. */
  abstract families(): Promise<SourceFamily[]>;
}

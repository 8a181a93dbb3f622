/**
 * A check that another library contributes.
 * @internal
 */
export interface SinkCheck {
  readonly name: string;
  readonly kinds: readonly ('readiness' | 'wellness')[];
  readonly check: () => {
    readonly status: 'UP' | 'DOWN';
    readonly data?: Readonly<Record<string, string | number | boolean>>;
  };
}

/**
 * What other libraries need of bookend/health, which provides it. Injected as optional.
 * @internal
 */
export abstract class HealthSink {
  abstract register(check: SinkCheck): { remove(): void };
}

import {
  Injectable,
  Logger,
  type OnApplicationShutdown,
  type OnModuleInit,
  Optional,
} from '@nestjs/common';
import {
  type CancelTimer,
  Clock,
  clockOrSystem,
  outsideRequest,
  StartupError,
} from 'bookend/platform';
import { AuthSettings } from '../auth-settings.js';
import { KEY_NEEDED, parseKeys, type VerificationKey } from './key-formats.js';
import { type KeySource, keySourceOf } from './key-source.js';

/** The keys trusted now. They follow their source, and outlast its failures. */
@Injectable()
export class KeyRing implements OnModuleInit, OnApplicationShutdown {
  private readonly logger = new Logger('Auth');
  readonly source: KeySource | undefined;
  keys: readonly VerificationKey[] = [];
  private readonly clock: Clock;
  private text: string | undefined;
  private failure: string | undefined;
  private reading: Promise<void> | undefined;
  private coolsDownAt = -Infinity;
  private cancelTimer: CancelTimer | undefined;
  private closed = false;

  constructor(
    private readonly settings: AuthSettings,
    @Optional() clock?: Clock,
  ) {
    this.clock = clockOrSystem(clock);
    this.source = keySourceOf(settings);
  }

  async onModuleInit(): Promise<void> {
    const { source } = this;
    if (!source) return;
    // A key server may start just after us, so one miss is not worth a warning.
    if (source.kind === 'server') return void this.refresh(source, { quietly: true });
    await this.load(source).catch((error: Error) => {
      throw new StartupError(`Cannot use the key in ${source.name}: ${error.message}.`);
    });
    if (source.kind === 'file') this.schedule(source);
  }

  onApplicationShutdown(): void {
    this.closed = true;
    this.cancelTimer?.();
  }

  /** A key with the same `kid` rules out the others; a key or token without one matches any. */
  candidatesFor(kid: string | undefined): readonly VerificationKey[] {
    if (kid === undefined) return this.keys;
    const named = this.keys.filter((key) => key.kid === kid);
    return named.length > 0 ? named : this.keys.filter((key) => key.kid === undefined);
  }

  /** For a token that no key verifies. Anybody can send one, hence the cool-down. */
  async lookForNewKeys(): Promise<void> {
    const { source } = this;
    if (!source || this.clock.now() < this.coolsDownAt) return;
    // A connected microservice can take messages before `onModuleInit` has read an inline key.
    if (source.kind === 'inline') return this.load(source).catch(() => {});
    if (this.reading) return this.reading;
    await this.refresh(source);
    this.coolsDownAt = this.clock.now() + this.settings.keyCoolDown;
  }

  private refresh(source: KeySource, { quietly = false } = {}): Promise<void> {
    // One caller's token may cause the read, but it and the timer that it sets serve everybody.
    return (this.reading ??= outsideRequest(() =>
      this.load(source)
        .then(
          () => this.report(source, undefined),
          (error: Error) => this.report(source, quietly ? undefined : error.message),
        )
        .finally(() => {
          this.reading = undefined;
          this.schedule(source);
        }),
    ));
  }

  private async load(source: KeySource): Promise<void> {
    const { algorithm } = this.settings;
    const text = await source.read();
    // Unchanged keys stay the same objects, which keeps the tokens verified with them cached.
    if (text !== this.text) this.keys = parseKeys(text, algorithm);
    this.text = text;
    if (this.keys.length === 0) throw new Error(`${algorithm} needs ${KEY_NEEDED[algorithm]}`);
  }

  private schedule(source: KeySource): void {
    this.cancelTimer?.();
    if (this.closed) return;
    const { keyRefresh, keyCoolDown } = this.settings;
    const delay = this.failure === undefined && this.keys.length > 0 ? keyRefresh : keyCoolDown;
    this.cancelTimer = this.clock.afterInBackground(delay, () => void this.refresh(source));
  }

  private report({ name }: KeySource, failure: string | undefined): void {
    if (failure === this.failure || this.closed) return;
    this.failure = failure;
    if (failure === undefined) return this.logger.log(`Got the keys from ${name}.`);
    const effect = this.keys.length > 0 ? 'The known keys stay in use' : 'Tokens get 503 meanwhile';
    this.logger.warn(`Cannot get keys from ${name}: ${failure}. ${effect}.`);
  }
}

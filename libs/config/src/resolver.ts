import { ConfigError, type ConfigProblem } from './config-error.js';
import { convert } from './conversion.js';
import { expand, ExpressionError, UnresolvedReference } from './expressions.js';
import type { Field } from './field.js';
import { displayed, looksSecret } from './masking.js';
import { byStrength, type Entry, entryIn, type Source, variableName } from './sources/source.js';
import { type SettingType, types } from './types.js';

export const EXPRESSIONS_KEY = 'mp.config.property.expressions.enabled';

/** An app that builds keys from its requests must not make the set of used keys grow for ever. */
const MAX_USED_KEYS = 10_000;

type Lookup = Omit<Field, 'description'>;

interface Candidate extends Entry {
  /** Absent for a default. */
  readonly source?: Source;
  /** From a source of secrets, and so taken literally: a generated password may hold `${`. */
  readonly mounted?: boolean;
}

export interface Resolution {
  /** Every value given for the key, the default included. The first one wins. */
  candidates: Candidate[];
  /** The winner, expanded. Absent if there is none, or on a failure. */
  text?: string | undefined;
  secret: boolean;
  /** The keys that the winner's expressions asked for. */
  references: string[];
  failure?: { rule: string; countsAsMissing: boolean };
}

/** Finds, expands and converts values, and knows which of them are secret. */
export class Resolver {
  /** Strongest first. */
  readonly sources: readonly Source[];
  /** Keys that code or an expression has asked for, which therefore are not typing mistakes. */
  readonly usedKeys = new Set<string>();
  warningsGiven = false;
  /** By variable name, so that a secret is one in every spelling. */
  readonly #declaredSecret = new Map<string, boolean>();
  readonly #expands: boolean = false;

  constructor(
    sources: readonly Source[],
    readonly profile?: string,
  ) {
    this.sources = byStrength(sources);
    this.#expands =
      this.read({ key: EXPRESSIONS_KEY, type: types.boolean, optional: true }) ?? true;
  }

  /** Must come before reading: an expression in one value may pull in another that is secret. */
  noteSecrets(fields: Iterable<Lookup>): void {
    for (const { key, secret } of fields) {
      const name = variableName(key);
      if (secret === undefined || this.#declaredSecret.get(name)) continue;
      this.#declaredSecret.set(name, secret);
    }
  }

  /** Takes over what was learnt while the app's own sources were being fetched. */
  learnFrom(earlier: Resolver): void {
    for (const key of earlier.usedKeys) this.#noteUse(key);
    for (const [name, secret] of earlier.#declaredSecret) this.#declaredSecret.set(name, secret);
  }

  isSecret(key: string): boolean {
    return this.#declaredSecret.get(variableName(key)) ?? looksSecret(key);
  }

  candidates(key: string): Candidate[] {
    const spellings = this.profile === undefined ? [key] : [`%${this.profile}.${key}`, key];
    return this.sources.flatMap((source) =>
      spellings.flatMap((spelling) => {
        const entry = entryIn(source, spelling);
        return entry ? { ...entry, source, mounted: source.kind === 'secrets' } : [];
      }),
    );
  }

  resolve(key: string, defaultText?: string): Resolution {
    const candidates = this.candidates(key);
    const [winner] = candidates;
    if (defaultText !== undefined) candidates.push({ value: defaultText, origin: 'default' });
    const secret = this.isSecret(key) || candidates.some(({ mounted }) => mounted);
    const resolution: Resolution = { candidates, secret, references: [] };
    if (winner?.unreadable) {
      resolution.failure = { rule: winner.unreadable, countsAsMissing: false };
    } else if (winner && !winner.mounted && this.#expands) {
      this.#expand(key, winner.value, resolution);
    } else {
      resolution.text = candidates[0]?.value;
    }
    return resolution;
  }

  /** The converted value, or undefined for an optional one that is missing. */
  read<Value>(lookup: Lookup & { type: SettingType<Value> }): Value | undefined {
    const { key, type, optional } = lookup;
    this.#noteUse(key);
    const { text, secret, failure, candidates } = this.resolve(key, lookup.default);
    const refusal = (rule: string): ConfigError => new ConfigError([this.problem(lookup, rule)]);
    if (failure && !(optional && failure.countsAsMissing)) throw refusal(failure.rule);
    const conversion = text ? convert(type, text, secret) : { value: undefined };
    if ('rule' in conversion) throw refusal(conversion.rule);
    const value = conversion.value ?? undefined;
    if (value !== undefined || optional) return value;
    throw refusal(
      candidates.length > 0
        ? 'is required, and an empty value deletes it along with any default'
        : `is required; set it in a file, as ${variableName(key)} or with -D${key}=…`,
    );
  }

  problem({ key, default: defaultText }: Lookup, rule: string): ConfigProblem {
    const { candidates, text, secret } = this.resolve(key, defaultText);
    const [winner] = candidates;
    if (!winner) return { key, rule };
    return { key, value: displayed(text ?? winner.value, secret), source: winner.origin, rule };
  }

  #noteUse(key: string): void {
    if (this.usedKeys.size < MAX_USED_KEYS) this.usedKeys.add(key);
  }

  #expand(key: string, value: string, resolution: Resolution): void {
    try {
      resolution.text = expand(key, value, (name) => {
        this.#noteUse(name);
        resolution.references.push(name);
        const [found] = this.candidates(name);
        if (found?.mounted || this.isSecret(name)) resolution.secret = true;
        if (found?.unreadable) {
          throw new ExpressionError(`refers to ${found.origin}, which ${found.unreadable}`);
        }
        return found?.mounted ? found.value.replaceAll('${', '\\${') : found?.value;
      });
    } catch (error) {
      if (!(error instanceof ExpressionError)) throw error;
      const countsAsMissing = error instanceof UnresolvedReference;
      // What looks like a key in the middle of a password is a part of that password.
      const mayLeak = countsAsMissing && resolution.secret && value !== `\${${error.key}}`;
      const rule = mayLeak ? 'holds a ${…} expression whose key has no value' : error.message;
      resolution.failure = { rule, countsAsMissing };
    }
  }
}

import { ConfigError, type ConfigProblem } from './config-error.js';
import { expand, ExpressionError, UnresolvedReference } from './expressions.js';
import type { Field } from './field.js';
import { displayed, looksSecret, MASK, maskCredentials } from './masking.js';
import { byStrength, type Entry, entryIn, type Source, variableName } from './sources/source.js';
import { type SettingType, types } from './types.js';

export type Lookup = Omit<Field, 'description'>;

export interface Candidate extends Entry {
  readonly secret: boolean;
}

export interface Resolution {
  /** Every value given for the key, the default included. The first one wins. */
  readonly candidates: readonly Candidate[];
  /** The winner, expanded. Absent if there is none or it cannot be expanded. */
  readonly text?: string;
  readonly secret: boolean;
  readonly failure?: ExpressionError;
}

export const EXPRESSIONS_KEY = 'mp.config.property.expressions.enabled';

/** Finds, expands and converts values, and knows which of them are secret. */
export class Resolver {
  /** Keys that code or an expression has asked for, which therefore are not typing mistakes. */
  readonly usedKeys = new Set<string>();
  readonly sources: readonly Source[];
  /** By variable name, so that a secret is one in every spelling. */
  readonly #declaredSecret = new Map<string, boolean>();
  readonly #expands: boolean = false;

  constructor(
    sources: readonly Source[],
    readonly profile?: string,
  ) {
    this.sources = byStrength(sources);
    const lookup = { key: EXPRESSIONS_KEY, type: types.boolean, optional: true };
    this.#expands = this.read(lookup) !== false;
  }

  /** Must come before reading: an expression in one value may pull in another that is secret. */
  noteSecrets(fields: Iterable<Lookup>): void {
    for (const { key, secret } of fields) {
      const name = variableName(key);
      if (secret !== undefined)
        this.#declaredSecret.set(name, this.#declaredSecret.get(name) || secret);
    }
  }

  candidates(key: string): Candidate[] {
    const spellings = this.profile === undefined ? [key] : [`%${this.profile}.${key}`, key];
    return this.sources.flatMap((source) =>
      spellings.flatMap((spelling) => {
        const entry = entryIn(source, spelling);
        return entry ? { ...entry, secret: source.kind === 'secrets' || this.#isSecret(key) } : [];
      }),
    );
  }

  resolve(key: string, defaultText?: string): Resolution {
    const candidates = this.candidates(key);
    const winner = candidates[0];
    if (defaultText !== undefined) {
      candidates.push({ value: defaultText, origin: 'default', secret: this.#isSecret(key) });
    }
    let secret = candidates[0]?.secret ?? false;
    if (!winner) return { candidates, secret, text: defaultText };
    if (!this.#expands) return { candidates, secret, text: winner.value };
    try {
      const text = expand(key, winner.value, (name) => {
        this.usedKeys.add(name);
        const [found] = this.candidates(name);
        secret ||= found?.secret ?? false;
        return found?.value;
      });
      return { candidates, secret, text };
    } catch (failure) {
      if (failure instanceof ExpressionError) return { candidates, secret, failure };
      throw failure;
    }
  }

  /** The converted value, or undefined for an optional one that is missing. */
  read<Value>(lookup: Lookup & { type: SettingType<Value> }): Value | undefined {
    this.usedKeys.add(lookup.key);
    const { text, secret, failure, candidates } = this.resolve(lookup.key, lookup.default);
    const refusal = (rule: string): ConfigError => new ConfigError([this.problem(lookup, rule)]);
    if (failure && !(lookup.optional && failure instanceof UnresolvedReference)) {
      throw refusal(secret ? 'has an expression that cannot be expanded' : failure.message);
    }
    const outcome = text ? convert(lookup.type, text, secret) : { value: undefined };
    if ('rule' in outcome) throw refusal(outcome.rule);
    const value = outcome.value ?? undefined;
    if (value !== undefined || lookup.optional) return value;
    throw refusal(
      candidates.length > 0
        ? 'is required, and an empty value deletes it along with any default'
        : `is required; set it in a file, as ${variableName(lookup.key)} or with -D${lookup.key}=…`,
    );
  }

  problem({ key, default: defaultText }: Lookup, rule: string): ConfigProblem {
    const { candidates, text, secret } = this.resolve(key, defaultText);
    const [winner] = candidates;
    if (!winner) return { key, rule };
    return { key, value: displayed(text ?? winner.value, secret), source: winner.origin, rule };
  }

  #isSecret(key: string): boolean {
    return this.#declaredSecret.get(variableName(key)) ?? looksSecret(key);
  }
}

function convert<Value>(
  type: SettingType<Value>,
  text: string,
  secret: boolean,
): { value: Value } | { rule: string } {
  try {
    const result = type.safeParse(text);
    if (result.success) return { value: result.data };
    const rules = result.error.issues.map(({ path: [index], message }) =>
      typeof index === 'number' ? `item ${index + 1} ${message}` : message,
    );
    return {
      rule: rules.join('; ').replaceAll(text, () => (secret ? MASK : maskCredentials(text))),
    };
  } catch (error) {
    // A parser's own message tends to quote its input.
    const safe = error instanceof Error && !secret && maskCredentials(text) === text;
    return { rule: safe ? `cannot be converted: ${error.message}` : 'cannot be converted' };
  }
}

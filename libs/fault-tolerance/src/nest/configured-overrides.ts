import { Injectable } from '@nestjs/common';
import { Config, types } from 'bookend/config';
import type { Override, Overrides } from '../definition/define.js';
import type { PolicyName } from '../definition/options.js';
import { type Parameter, PARAMETERS, POLICY_NAMES, titleOf } from '../definition/parameters.js';
import { FaultToleranceSettings } from './settings.js';

type Setting = Pick<Override, 'key' | 'text'>;

const anyNumber = types.number();

/** Finds the settings that change a guard's options. */
@Injectable()
export class ConfiguredOverrides {
  private readonly consulted = new Set<string>();

  constructor(
    private readonly config: Config,
    private readonly settings: FaultToleranceSettings,
  ) {}

  /**
   * @param name `<class>/<method>` or `<class>`.
   * @param declaredOn The names that a policy's options answer to, strongest first. Default: both
   *   of those.
   */
  of(name: string, declaredOn?: (policy: PolicyName) => string[]): Overrides {
    const owners = [name, classIn(name)];
    return {
      find: (policy, option, parameter) => {
        const setting = this.strongest(declaredOn?.(policy) ?? owners, policy, option);
        return setting && { ...setting, ...convert(setting.text, parameter) };
      },
      isEnabled: (policy, report) => {
        const declarers = declaredOn?.(policy) ?? [];
        const anyForm = [...owners, ...declarers, ...declarers.map(classIn)];
        const setting = this.strongest(anyForm, policy, 'enabled');
        if (!setting) return policy === 'fallback' || this.settings.nonFallbackEnabled;
        const { success, data = true } = types.boolean.safeParse(setting.text);
        const found = `'${setting.text}' (${setting.key})`;
        if (!success) report(`${titleOf(policy)} enabled must be true or false, but is ${found}`);
        return data;
      },
    };
  }

  /** Keys that name a policy and yet reached no guard, each with the likely reason. */
  unused(): string[] {
    return this.config.keys().flatMap((key) => {
      const [option = '', title, ...owner] = key.split('/').reverse();
      const policy = POLICY_NAMES.find((candidate) => titleOf(candidate) === title);
      if (!policy || this.consulted.has(key)) return [];
      const options = ['enabled', ...Object.keys(PARAMETERS[policy])];
      if (!options.includes(option)) {
        return `${key} has no effect: the options of ${title} are ${options.join(', ')}`;
      }
      if (owner.length === 0) return [];
      return `${key} has no effect: ${owner.reverse().join('/')} itself declares no ${title}`;
    });
  }

  private strongest(owners: string[], policy: PolicyName, option: string): Setting | undefined {
    const general = `${titleOf(policy)}/${option}`;
    const keys = [...owners.map((owner) => `${owner}/${general}`), general];
    return keys.flatMap((key) => {
      this.consulted.add(key);
      const text = this.config.getOptional(key);
      return text === undefined ? [] : { key, text };
    })[0];
  }
}

function classIn(name: string): string {
  return name.replace(/\/[^/]*$/, '');
}

function convert(text: string, { kind }: Parameter): Pick<Override, 'value' | 'carriesUnit'> {
  if (kind === 'errors') return { value: text.split(',').map((name) => errorNamed(name.trim())) };
  if (kind === 'word' || kind === 'function') return { value: text.trim() };
  const number = anyNumber.safeParse(text).data;
  if (number !== undefined || kind === 'number') return { value: number ?? text };
  return { value: types.duration.safeParse(text).data ?? text, carriesUnit: true };
}

/** Settings cannot import a class, so they match its name, in the error's class or any above it. */
function errorNamed(name: string): (error: unknown) => boolean {
  const matches = (value: unknown): boolean => {
    if (typeof value !== 'object' || value === null) return false;
    return value.constructor?.name === name || matches(Object.getPrototypeOf(value));
  };
  return matches;
}

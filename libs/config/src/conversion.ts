import { maskSetting } from './masking.js';
import type { SettingType } from './types.js';

export type Conversion<Value> = { value: Value } | { rule: string };

/** Applies a type to text. The type may be anyone's, so its messages are searched for the secret. */
export function convert<Value>(
  type: SettingType<Value>,
  text: string,
  secret: boolean,
): Conversion<Value> {
  const masked = maskSetting(text);
  try {
    const result = type.safeParse(text);
    if (result.success) return { value: result.data };
    const rule = result.error.issues
      .map(({ path: [index], message }) =>
        typeof index === 'number' ? `item ${index + 1} ${message}` : message,
      )
      .join('; ');
    const hidden = text.split(',').filter((part) => secret || !masked.includes(part));
    const leaks = hidden.some((part) => part.trim() !== '' && rule.includes(part.trim()));
    return { rule: leaks ? 'is not valid' : rule };
  } catch (error) {
    // A parser such as JSON.parse quotes a few characters of its input, which no search would find.
    const safe = error instanceof Error && !secret && masked === text;
    return { rule: safe ? `cannot be converted: ${error.message}` : 'cannot be converted' };
  }
}

import { z } from 'zod';

// PostgreSQL cannot store a NUL, and half a surrogate pair has no UTF-8 form.
const UNSTORABLE = /[\0\p{Surrogate}]/u;
const MAX_PRICE = 9_999_999.99;

/**
 * A schema for text that both databases can store, of at most `maxLength` characters.
 * @example
 * const author = z.strictObject({ name: text(200) });
 */
export function text(maxLength: number): z.ZodString {
  return z
    .string({ error: ({ input }) => (input === undefined ? 'is required' : 'must be text') })
    .max(maxLength, `must be at most ${maxLength} characters`)
    .refine(
      (value) => !UNSTORABLE.test(value),
      'must not contain a NUL character or a broken surrogate pair',
    );
}

type Numeric = z.ZodType<number, number | string>;

/** A number, or one written as text: forms and paths send nothing else, and people type both. */
function numeric(pattern: RegExp, isValid: (value: number) => boolean, error: string): Numeric {
  return z
    .union([z.number(), z.string().regex(pattern, error)], { error })
    .transform(Number)
    .refine(isValid, error);
}

/**
 * A schema for a whole number from `min` to `max`, which may be sent as digits in a text.
 * @example
 * const author = z.strictObject({ born: wholeNumber(0, 3000).nullish() });
 */
export function wholeNumber(min: number, max: number): Numeric {
  return numeric(
    /^\d{1,16}$/,
    (value) => Number.isInteger(value) && value >= min && value <= max,
    `must be a whole number from ${min} to ${max}`,
  );
}

export const price = numeric(
  /^\d{1,16}(\.\d{1,16})?$/,
  (value) => value >= 0 && value <= MAX_PRICE && Math.round(value * 100) / 100 === value,
  `must be an amount such as 12.99, from 0 to ${MAX_PRICE}, with at most two decimals`,
);

/** For a patch, in which a field's default would overwrite the value that the patch leaves alone. */
export function withoutDefaults<Draft extends z.ZodObject>(draft: Draft): Draft {
  const bare = (field: z.core.$ZodType): z.core.$ZodType => {
    if (field instanceof z.ZodDefault || field instanceof z.ZodPrefault)
      return bare(field.unwrap());
    if (z.safeParse(field, undefined).data === undefined) return field;
    if (field instanceof z.ZodNullable) return z.nullable(bare(field.unwrap()));
    if (field instanceof z.ZodOptional) return bare(field.unwrap());
    throw new Error(
      "Make default() the last step of a field's schema, so that a patch can omit it",
    );
  };
  const fields = Object.entries<z.core.$ZodType>(draft.shape).map(([name, field]) => [
    name,
    bare(field),
  ]);
  return draft.extend(Object.fromEntries(fields)) as Draft;
}

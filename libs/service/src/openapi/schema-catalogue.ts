import { z } from 'zod';

export type JsonSchema = Record<string, unknown>;

/** Converts zod schemas for one OpenAPI document. Those with an `id` become its components. */
export class SchemaCatalogue {
  readonly components: Record<string, JsonSchema> = {};

  convert(schema: z.ZodType): JsonSchema {
    // Wrapped, because zod inlines the root even when it has an id.
    const converted = z.toJSONSchema(z.object({ schema }), { io: 'input', unrepresentable: 'any' });
    const { $defs, properties } = JSON.parse(
      JSON.stringify(converted).replaceAll('"#/$defs/', '"#/components/schemas/'),
    ) as { $defs?: Record<string, JsonSchema>; properties: { schema: JsonSchema } };
    Object.assign(this.components, $defs);
    return properties.schema;
  }
}

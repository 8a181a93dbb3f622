type Mapping = Record<string, unknown>;

/** The lists whose items have names. Any other list is replaced whole. */
const NAMED_LISTS = new Set(['tags', 'parameters']);

/** `written` laid over `generated`: mappings merge key by key, and elsewhere what is written wins. */
export function merged(generated: unknown, written: unknown, key = ''): unknown {
  if (written === undefined) return generated;
  if (isMapping(generated) && isMapping(written)) {
    const result = new Map(Object.entries(generated));
    for (const [name, value] of Object.entries(written)) {
      result.set(name, merged(result.get(name), value, name));
    }
    return Object.fromEntries(result);
  }
  if (!NAMED_LISTS.has(key) || !Array.isArray(generated) || !Array.isArray(written)) return written;
  const items = new Map<string, unknown>();
  for (const item of [...generated, ...written] as unknown[]) {
    items.set(nameOf(item), merged(items.get(nameOf(item)), item));
  }
  return [...items.values()];
}

function nameOf(item: unknown): string {
  return JSON.stringify(isMapping(item) ? [item.name, item.in, item.$ref] : item);
}

function isMapping(value: unknown): value is Mapping {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

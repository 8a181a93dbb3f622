type Mapping = Record<string, unknown>;

/** The lists whose items have names. Any other list is replaced whole. */
const NAMED_LISTS = new Set(['tags', 'parameters']);
const MEDIA_TYPE = /^[^/]+\//;

/** The file laid over the code's document: mappings merge key by key, and elsewhere the file wins. */
export function merged(document: object, file: object): unknown {
  function merge(generated: unknown, written: unknown, key = ''): unknown {
    if (written === undefined) return generated;
    // A reference stands for the whole object. Only a path may have operations beside one.
    if (referenceIn(written) !== undefined && !key.startsWith('/')) return written;
    if (isMapping(generated) && isMapping(written)) {
      const result = new Map(Object.entries(generated));
      // A media type may have one of the two.
      if (MEDIA_TYPE.test(key) && 'examples' in written) result.delete('example');
      if (MEDIA_TYPE.test(key) && 'example' in written) result.delete('examples');
      for (const [name, value] of Object.entries(written)) {
        result.set(name, merge(result.get(name), value, name));
      }
      return Object.fromEntries(result);
    }
    if (!NAMED_LISTS.has(key) || !Array.isArray(generated) || !Array.isArray(written))
      return written;
    const items = new Map<string, unknown>();
    for (const item of [...generated, ...written] as unknown[]) {
      const name = nameOf(targetOf(item, file) ?? item);
      items.set(name, merge(items.get(name), item));
    }
    return [...items.values()];
  }
  return merge(document, file);
}

/** What a reference within the file leads to, through any further ones. */
function targetOf(item: unknown, file: object, seen: unknown[] = []): unknown {
  const [address, ...steps] = referenceIn(item)?.split('/') ?? [];
  if (address !== '#' || seen.includes(item)) return undefined;
  const target = steps
    .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'))
    .reduce<unknown>((holder, step) => (Object(holder) as Mapping)[step], file);
  return targetOf(target, file, [...seen, item]) ?? target;
}

function referenceIn(value: unknown): string | undefined {
  return isMapping(value) && typeof value.$ref === 'string' ? value.$ref : undefined;
}

function nameOf(item: unknown): string {
  return JSON.stringify(isMapping(item) ? [item.name, item.in, item.$ref] : item);
}

function isMapping(value: unknown): value is Mapping {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

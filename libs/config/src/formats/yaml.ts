import { createRequire } from 'node:module';
import { packagePath } from 'bookend/platform';
import type * as Yaml from 'yaml';
import { FormatError, type Setting } from './format.js';

const MAX_NODES = 100_000;
const MAX_DEPTH = 64;
const QUOTE_IT = 'quote a key or value that starts with a symbol or holds ": "';
const ADVICE: Partial<Record<Yaml.ErrorCode, string>> = {
  DUPLICATE_KEY: 'repeats a key',
  MULTIPLE_DOCS: 'starts a second document; a settings file holds one',
  TAB_AS_INDENT: 'is indented with a tab; YAML needs spaces',
  BAD_DQ_ESCAPE: 'has an unknown escape; put a value with backslashes in single quotes',
};

/** Nested mappings become dotted keys, and a sequence of plain values becomes a list. */
export function parseYaml(text: string): Setting[] {
  const yaml = loadParser();
  const lineCounter = new yaml.LineCounter();
  // The failsafe schema leaves text alone: 1.10 stays 1.10, and 007 keeps its zeros.
  const document = yaml.parseDocument(text, { schema: 'failsafe', lineCounter });
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) {
    // Not the parser's message, which quotes the file.
    const what = fault.code.toLowerCase().replaceAll('_', ' ');
    const rule =
      ADVICE[fault.code] ?? `is not valid YAML (${what}); check the indent, and ${QUOTE_IT}`;
    throw new FormatError(rule, lineCounter.linePos(fault.pos[0]).line);
  }

  const found: Setting[] = [];
  const targets = aliasTargets(yaml, document);
  let visited = 0;
  const lineOf = (node: unknown): number =>
    lineCounter.linePos((yaml.isNode(node) && node.range?.[0]) || 0).line;

  function resolved(node: unknown): unknown {
    if (++visited > MAX_NODES) throw new FormatError(`expands to over ${MAX_NODES} values`);
    const target = yaml.isAlias(node) ? targets.get(node) : node;
    if (target !== undefined) return target;
    throw new FormatError(`has an alias with no anchor; ${QUOTE_IT}`, lineOf(node));
  }

  /** Undefined for a mapping or a sequence. */
  function textOf(node: unknown): string | undefined {
    if (!yaml.isScalar(node)) return node === null ? '' : undefined;
    const value = String(node.value);
    if (node.type !== 'PLAIN') return value;
    // Pasted from a web page, this looks like a key and its value, but YAML reads it as one text.
    if (value.includes(':\u00A0')) {
      throw new FormatError('has a no-break space after a colon; type a plain one', lineOf(node));
    }
    return /^(~|null|Null|NULL)$/.test(value) ? '' : value;
  }

  function addMapping(mapping: unknown, prefix: string, depth: number): void {
    if (!yaml.isMap(mapping))
      throw new FormatError('must hold "key: value" pairs', lineOf(mapping));
    const isMerge = (pair: Yaml.Pair): boolean => textOf(pair.key) === '<<';
    // Merged keys come first, so that the mapping's own replace them.
    for (const { value } of mapping.items.filter(isMerge)) {
      const parents = yaml.isSeq(value) ? value.items.toReversed() : [value];
      for (const parent of parents) addMapping(resolved(parent), prefix, deeper(depth));
    }
    for (const { key, value } of mapping.items.filter((pair) => !isMerge(pair))) {
      const name = textOf(key);
      if (!name) throw new FormatError(`has a key that is not text; ${QUOTE_IT}`, lineOf(key));
      add(prefix + name, resolved(value), lineOf(key), deeper(depth));
    }
  }

  function add(key: string, node: unknown, line: number, depth: number): void {
    if (yaml.isMap(node)) return addMapping(node, `${key}.`, depth);
    if (!yaml.isSeq(node)) return void found.push({ key, line, value: textOf(node) ?? '' });
    const items = node.items.map(resolved);
    const texts = items.map((item) => textOf(item)?.replaceAll(',', '\\,'));
    if (!texts.includes(undefined)) return void found.push({ key, line, value: texts.join(',') });
    items.forEach((item, index) => add(`${key}[${index}]`, item, lineOf(item), deeper(depth)));
  }

  if (textOf(document.contents) !== '') addMapping(document.contents, '', 0);
  return found;
}

/** Most apps have no YAML file, and should not wait for its parser to load. */
function loadParser(): typeof Yaml {
  try {
    return createRequire(packagePath('package.json'))('yaml') as typeof Yaml;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
    throw new FormatError('is YAML, which needs a parser; run npm install yaml');
  }
}

/** In one pass: an alias's own `resolve` searches the whole document each time. */
function aliasTargets(yaml: typeof Yaml, document: Yaml.Document): Map<Yaml.Alias, unknown> {
  const anchors = new Map<string, Yaml.Node>();
  const targets = new Map<Yaml.Alias, unknown>();
  yaml.visit(document, {
    Node(_, node) {
      if (yaml.isAlias(node)) targets.set(node, anchors.get(node.source));
      else if (node.anchor) anchors.set(node.anchor, node);
    },
  });
  return targets;
}

function deeper(depth: number): number {
  if (depth < MAX_DEPTH) return depth + 1;
  throw new FormatError(`nests over ${MAX_DEPTH} deep, or has an alias that contains itself`);
}

/** Its message names keys only: the text around an expression may be a secret. */
export class ExpressionError extends Error {}

/** An expression refers to a key that has no value, so the value that holds it is missing too. */
export class UnresolvedReference extends ExpressionError {
  constructor(readonly key: string) {
    super(`refers to \${${key}}, which has no value`);
  }
}

const MAX_DEPTH = 32;
/** A few keys that each repeat the next would otherwise fill the memory, or never finish. */
const MAX_REFERENCES = 10_000;
const MAX_LENGTH = 1024 * 1024;

/** Replaces each `${key}` and `${key:default}` in the value of `key`, the inner ones first. */
export function expand(
  key: string,
  value: string,
  valueOf: (key: string) => string | undefined,
): string {
  let references = 0;

  function expandText(text: string, trail: readonly string[], depth: number): string {
    if (depth > MAX_DEPTH) throw new ExpressionError(`nests expressions over ${MAX_DEPTH} deep`);
    let result = '';
    let position = 0;
    for (let start; (start = text.indexOf('${', position)) !== -1;) {
      if (text[start - 1] === '\\') {
        result += text.slice(position, start - 1) + '${';
        position = start + 2;
        continue;
      }
      const { name, fallback, end } = readExpression(text, start);
      const inner = (part: string): string => expandText(part, trail, depth + 1);
      result += text.slice(position, start) + substitute(inner(name), fallback, trail, depth);
      if (result.length > MAX_LENGTH) throw new ExpressionError('expands to more than 1 MiB');
      position = end;
    }
    return result + text.slice(position);
  }

  function substitute(
    name: string,
    fallback: string | undefined,
    trail: readonly string[],
    depth: number,
  ): string {
    const path = [...trail, name];
    if (trail.includes(name)) throw new ExpressionError(`has a cycle: ${path.join(' -> ')}`);
    if (++references > MAX_REFERENCES) {
      throw new ExpressionError(`follows more than ${MAX_REFERENCES} references`);
    }
    try {
      const found = expandText(valueOf(name) ?? '', path, depth + 1);
      if (found !== '') return found;
      throw new UnresolvedReference(name);
    } catch (error) {
      if (fallback === undefined || !(error instanceof UnresolvedReference)) throw error;
      return expandText(fallback, trail, depth + 1);
    }
  }

  return expandText(value, [key], 0);
}

interface Expression {
  name: string;
  fallback: string | undefined;
  /** Just past the closing brace. */
  end: number;
}

/**
 * An expression ends where its braces balance, as in `${a:{"b":1}}`. If they never do, its default
 * holds an unmatched `{`, as in `${a:b{c}`, and it ends at the first `}` that comes nearest.
 */
function readExpression(text: string, start: number): Expression {
  let colon: number | undefined;
  let close: number | undefined;
  let open = 1;
  let fewestOpen = Infinity;
  let nested = 0;
  for (let at = start + 2; at < text.length && open > 0; at++) {
    if (text[at] === ':' && open === 1) colon ??= at;
    if (text[at] === '{') {
      open++;
      if (text[at - 1] === '$' && text[at - 2] !== '\\') nested++;
    } else if (text[at] === '}') {
      open--;
      const endsDefault = colon !== undefined && nested === 0 && open < fewestOpen;
      if (open === 0 || endsDefault) [close, fewestOpen] = [at, open];
      if (nested > 0) nested--;
    }
  }
  if (close === undefined) {
    throw new ExpressionError('has a "${" that is never closed; write "\\${" for the characters');
  }
  const fallback = colon === undefined ? undefined : text.slice(colon + 1, close);
  return { name: text.slice(start + 2, colon ?? close), fallback, end: close + 1 };
}

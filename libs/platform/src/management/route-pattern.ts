const PARAMETER = /^:\w+$/;

const isLiteral = (segment: string): boolean => !/[:*{}()]/.test(segment);
const shapeOf = (segment: string): string => (PARAMETER.test(segment) ? ':' : segment);

function sourceOf(segment: string): string {
  if (isLiteral(segment)) return segment.replace(/\W/g, '\\$&');
  return segment.includes('*') ? '([^?]*)' : '([^/?]+)';
}

/** A route's path, such as `/health/group/:name`, to match with URLs and to rank against others. */
export class RoutePattern {
  /** Takes a URL with or without a closing slash and a query. */
  readonly expression: RegExp;
  private readonly segments: readonly string[];

  constructor(path: string) {
    this.segments = path.split('/').filter(Boolean);
    this.expression = new RegExp(`^/${this.segments.map(sourceOf).join('/')}/?(?:\\?|$)`);
  }

  /** Throws a `URIError` on a malformed escape. */
  paramsOf(url: string): Record<string, string> {
    const [, ...values] = this.expression.exec(url) ?? [];
    const names = this.segments.filter((segment) => !isLiteral(segment));
    return Object.fromEntries(
      names.map((name, index) => [name.slice(1), decodeURIComponent(values[index] ?? '')]),
    );
  }

  /** Whether the two differ at most in the names of their parameters. */
  equals(other: RoutePattern, { ignoreCase = false } = {}): boolean {
    const [own, theirs] = [this, other].map(({ segments }) => segments.map(shapeOf).join('/'));
    return ignoreCase ? own?.toLowerCase() === theirs?.toLowerCase() : own === theirs;
  }

  /** Whether, where the two first differ, this one has a word and the other a parameter. */
  outranks(other: RoutePattern): boolean {
    for (const [index, own] of this.segments.entries()) {
      const theirs = other.segments[index] ?? '';
      if (shapeOf(own) !== shapeOf(theirs)) return isLiteral(own) && !isLiteral(theirs);
    }
    return false;
  }
}

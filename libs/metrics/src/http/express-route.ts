import type { IncomingMessage } from 'node:http';

interface Route {
  readonly path: unknown;
  readonly methods: Readonly<Partial<Record<string, boolean>>>;
}

interface Layer {
  readonly route?: Route;
  readonly matchers?: readonly ((path: string) => unknown)[];
}

export interface ExpressApp {
  readonly router: { readonly stack: readonly Layer[] };
}

type ExpressRequest = IncomingMessage & { readonly route?: Route; readonly originalUrl?: string };

/** Under a global prefix, Nest answers unknown paths from a route with this path. */
const NOT_FOUND_ROUTE = '*path';

/** The template of the route that a finished request was meant for, if there is one. */
export function expressRouteOf(app: ExpressApp, request: ExpressRequest): string | undefined {
  const path = (request.route ?? intendedRoute(app, request))?.path;
  return typeof path === 'string' && path !== NOT_FOUND_ROUTE ? path : undefined;
}

/** Body parsers and other middleware refuse a request before Express has looked for its route. */
function intendedRoute(app: ExpressApp, request: ExpressRequest): Route | undefined {
  const [path = ''] = (request.originalUrl ?? '').split('?', 1);
  const method = request.method?.toLowerCase() ?? '';
  try {
    return app.router.stack.find(
      ({ route, matchers }) => route?.methods[method] && matchers?.some((match) => match(path)),
    )?.route;
  } catch {
    // A matcher throws on a path that cannot be decoded.
    return undefined;
  }
}

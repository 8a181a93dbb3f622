import type { ImportReport } from 'bookend/book-store-api';

export const BOOKS = '/restapi/books';

interface ProblemBody {
  readonly detail?: string;
  readonly errors?: readonly { readonly field: string; readonly message: string }[];
  /** How far an interrupted import got. */
  readonly report?: ImportReport;
}

/** A refusal or failure, in the server's own words. Status 0 means that no answer came. */
export class ApiError extends Error {
  readonly problem: ProblemBody;

  constructor(
    readonly status: number,
    text = '',
  ) {
    const problem = parseProblem(text);
    const fallback = status
      ? `The server answered ${status}.`
      : 'book-store-client is not answering.';
    super(problem.detail ?? fallback);
    this.problem = problem;
  }
}

function parseProblem(text: string): ProblemBody {
  try {
    return { ...(JSON.parse(text) as ProblemBody) };
  } catch {
    return {};
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): error is ApiError {
  return error instanceof ApiError && statuses.includes(error.status);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

interface Options {
  readonly method?: string;
  readonly json?: unknown;
  readonly headers?: Record<string, string>;
  /** Lets the request finish, and its cookies arrive, even if the tab is closed or reloaded. */
  readonly keepalive?: boolean;
}

interface Answer<Body> {
  readonly body: Body;
  readonly headers: Headers;
}

// Longer than any answer that the client's own timeouts allow.
export const PATIENCE = 15_000;

let renewSession = (): Promise<boolean> => Promise.resolve(false);

/** `renew` says whether somebody is signed in afterwards. */
export function onUnauthorized(renew: () => Promise<boolean>): void {
  renewSession = renew;
}

/** A request that finds the session expired, as after a laptop's sleep, is sent once more. */
export async function request<Body>(path: string, options?: Options): Promise<Answer<Body>> {
  try {
    return await requestOnce(path, options);
  } catch (error) {
    if (hasStatus(error, 401) && (await renewSession())) return requestOnce(path, options);
    throw error;
  }
}

export async function requestOnce<Body>(
  path: string,
  { method, json, headers, keepalive }: Options = {},
): Promise<Answer<Body>> {
  let response: Response;
  let text: string;
  try {
    response = await fetch(path, {
      method,
      body: JSON.stringify(json),
      headers: { ...(json !== undefined && { 'content-type': 'application/json' }), ...headers },
      cache: 'no-store',
      keepalive,
      signal: AbortSignal.timeout(PATIENCE),
    });
    text = await response.text();
  } catch {
    throw new ApiError(0);
  }
  if (!response.ok) throw new ApiError(response.status, text);
  return { body: (text ? JSON.parse(text) : undefined) as Body, headers: response.headers };
}

export interface CallOptions {
  method?: string;
  /** Sent as JSON. */
  json?: unknown;
  /** Sent as it is. */
  body?: string | Uint8Array;
  token?: string;
  headers?: Record<string, string>;
}

/** One request, with its answer read: `body` is parsed where it is JSON. A body implies POST. */
export async function call(url: string, options: CallOptions = {}) {
  const { json, token } = options;
  const body = json === undefined ? options.body : JSON.stringify(json);
  const reply = await fetch(url, {
    method: options.method ?? (body === undefined ? 'GET' : 'POST'),
    body,
    redirect: 'manual',
    headers: {
      ...(json !== undefined && { 'content-type': 'application/json' }),
      ...(token !== undefined && { authorization: `Bearer ${token}` }),
      ...options.headers,
    },
  });
  const text = await reply.text();
  const isJson = text !== '' && /[/+]json\b/.test(reply.headers.get('content-type') ?? '');
  return {
    status: reply.status,
    headers: Object.fromEntries(reply.headers),
    text,
    body: (isJson ? JSON.parse(text) : text) as any,
  };
}

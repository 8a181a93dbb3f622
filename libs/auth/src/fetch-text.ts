const MAX_BYTES = 1024 * 1024;

/** One bounded exchange with an issuer. A redirect is an answer like any other, never followed. */
export async function fetchText(
  url: string,
  init: RequestInit,
): Promise<{ status: number; text: string }> {
  const { username, password } = new URL(url);
  // fetch refuses these too, but quotes the password.
  if (username || password) throw new Error('its URL must not hold a user name or password');
  try {
    const reply = await fetch(url, { ...init, redirect: 'manual' });
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of (reply.body ?? []) as AsyncIterable<Uint8Array>) {
      size += chunk.length;
      if (size > MAX_BYTES) throw new Error('its answer is larger than 1 MiB');
      chunks.push(chunk);
    }
    return { status: reply.status, text: Buffer.concat(chunks).toString() };
  } catch (error) {
    // "fetch failed" says nothing: the reason is in its cause.
    const { cause, message } = error as Error & { cause?: NodeJS.ErrnoException };
    throw new Error(cause?.code ?? cause?.message ?? message, { cause: error });
  }
}

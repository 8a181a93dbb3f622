import { parseSetCookie } from 'cookie';

/** A program that keeps cookies, by name alone: all its servers share them, as replicas do. */
export class CookieCaller {
  constructor(readonly cookies = new Map<string, string>()) {}

  get header(): string {
    return [...this.cookies].map(([name, value]) => `${name}=${value}`).join('; ');
  }

  /** Another caller with the cookies of this moment. */
  copy(): CookieCaller {
    return new CookieCaller(new Map(this.cookies));
  }

  /** What a browser does when the access token's time is up. */
  expire(): this {
    for (const name of this.cookies.keys()) {
      if (name.startsWith('bookend-session')) this.cookies.delete(name);
    }
    return this;
  }

  /** With a form, even an empty one, it is a POST. */
  async send(url: string, form?: object, headers: Record<string, string> = {}) {
    const reply = await fetch(url, {
      ...(form && { method: 'POST' }),
      ...(form && Object.keys(form).length > 0 && { body: new URLSearchParams({ ...form }) }),
      headers: { cookie: this.header, ...headers },
      redirect: 'manual',
    });
    const setCookies = reply.headers.getSetCookie();
    for (const { name, value } of setCookies.map((line) => parseSetCookie(line))) {
      if (value) this.cookies.set(name, value);
      else this.cookies.delete(name);
    }
    const text = await reply.text();
    const location = reply.headers.get('location');
    return {
      url,
      status: reply.status,
      setCookies,
      location: location === null ? undefined : new URL(location, url).href,
      text,
      body: reply.headers.get('content-type')?.includes('json') ? JSON.parse(text) : undefined,
    };
  }

  /** Follows redirects to their end, or until the next one would lead to `stopAt`. */
  async follow(url: string, form?: object, stopAt?: string) {
    let reply = await this.send(url, form);
    while (reply.location && !(stopAt && reply.location.startsWith(stopAt))) {
      reply = await this.send(reply.location);
    }
    return reply;
  }
}

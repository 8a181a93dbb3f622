import { type Cookies, parseCookie, type SerializeOptions, stringifySetCookie } from 'cookie';
import type { FastifyReply } from 'fastify';

/** Browsers drop, without a word, a cookie whose name and value pass 4096 bytes. */
const MAX_COOKIE_BYTES = 4096;
/** More pieces than these would not pass the server's limit on headers. */
const PIECES = [0, 1, 2, 3];

type Options = Pick<SerializeOptions, 'maxAge' | 'path' | 'sameSite'>;

const pieceName = (name: string, index: number): string => (index ? `${name}.${index}` : name);

const roomIn = (name: string): number => MAX_COOKIE_BYTES - `${name}=`.length;

export function fitsOneCookie(name: string, value: string): boolean {
  return value.length <= roomIn(name);
}

/** The HttpOnly cookies of one request and its reply. A long value is kept in several pieces. */
export class CookieJar {
  /** Whether the cookies that it sets are for HTTPS alone. */
  secure: boolean;
  /** Set where the browser may hold cookies that it did not send, as when another site led here. */
  isPartial = false;
  private readonly received: Cookies;

  constructor(private readonly reply: FastifyReply) {
    const { headers, protocol } = reply.request;
    this.received = parseCookie(headers.cookie ?? '');
    // Behind a proxy that ends TLS and is not trusted, only the browser knows that it uses HTTPS.
    this.secure = protocol === 'https' || (headers.origin?.startsWith('https:') ?? false);
  }

  /** The oldest first, as browsers send them. */
  namesFrom(prefix: string): string[] {
    return Object.keys(this.received).filter((name) => name.startsWith(prefix));
  }

  get(name: string): string | undefined {
    if (!this.received[name]) return undefined;
    return PIECES.map((index) => this.received[pieceName(name, index)] ?? '').join('');
  }

  set(name: string, value: string, options: Options = {}): void {
    let rest = value;
    for (const index of PIECES) {
      const key = pieceName(name, index);
      const piece = rest.slice(0, roomIn(key));
      rest = rest.slice(piece.length);
      if (piece) this.send(key, piece, options);
      else if (this.isPartial || key in this.received) this.expire(key, options);
    }
  }

  /** Clears the pieces that the browser holds. */
  delete(name: string, options: Options = {}): void {
    this.set(name, '', options);
  }

  /** Clears a cookie of one piece, whether or not the request had it. */
  expire(name: string, options: Options = {}): void {
    this.send(name, '', { ...options, maxAge: 0 });
  }

  private send(name: string, value: string, options: Options): void {
    const { secure } = this;
    const defaults = { httpOnly: true, sameSite: 'strict', path: '/', secure } as const;
    void this.reply
      .header('set-cookie', stringifySetCookie(name, value, { ...defaults, ...options }))
      .header('cache-control', 'no-store');
  }
}

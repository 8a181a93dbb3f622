import type { Readable } from 'node:stream';
import { loadConfig } from 'bookend/config';
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Dispatcher } from 'undici';
import { StackPorts } from '../start/stack.js';

export interface ServiceOptions {
  readonly url?: string;
  readonly token?: string;
}

export interface Call {
  /** Under /restapi/books/, with its query. */
  readonly path: string;
  readonly upload?: { readonly bytes: Readable; readonly size: number | undefined };
}

export function withServiceOptions(command: Command): Command {
  return command
    .option('--url <url>', 'default: where `bookend start` puts book-store', baseUrl)
    .addOption(new Option('--token <jwt>', 'sent as a bearer token').env('BOOKEND_TOKEN'));
}

function baseUrl(text: string): string {
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) {
    throw new InvalidArgumentError('Give a URL such as http://localhost:8080.');
  }
  const { origin, pathname } = new URL(text);
  return origin + pathname.replace(/(\/restapi)?\/?$/, '');
}

function localUrl(): string {
  return `http://localhost:${loadConfig({ argv: [] }).read(StackPorts)['book-store']}`;
}

export async function callBookStore(
  { url = localUrl(), token }: ServiceOptions,
  { path, upload }: Call,
): Promise<Dispatcher.ResponseData> {
  const { request } = await import('undici');
  try {
    return await request(`${url}/restapi/books/${path}`, {
      method: upload ? 'POST' : 'GET',
      body: upload?.bytes,
      headers: {
        authorization: token ? `Bearer ${token.trim()}` : undefined,
        'content-type': upload && 'application/octet-stream',
        'content-length': upload?.size?.toString(),
      },
      // An import answers when it is done, however long that takes.
      headersTimeout: upload ? 0 : 60_000,
      // As long as book-store-client waits for an export that falls silent.
      bodyTimeout: 600_000,
    });
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (code === 'ECONNREFUSED' || code === 'ENOTFOUND') {
      throw new Error(`Nothing answers at ${url} (${code}). Start book-store, or give --url.`, {
        cause,
      });
    }
    const advice = upload ? ' Some rows may have been imported; it is safe to repeat.' : '';
    throw new Error(`The call to ${url} failed: ${message || code}.${advice}`, { cause });
  }
}

/** The members of a JSON answer. A proxy's error page has none. */
export async function membersOf(reply: Dispatcher.ResponseData): Promise<Record<string, unknown>> {
  return { ...((await reply.body.json().catch(() => ({}))) as object) };
}

export function refusal(status: number, { detail }: Record<string, unknown>): Error {
  const reason = typeof detail === 'string' ? detail : 'Is book-store at this URL?';
  const advice = status === 401 ? ' Give a token with --token or BOOKEND_TOKEN.' : '';
  return new Error(`The service answered ${status}. ${reason}${advice}`);
}

import { once } from 'node:events';
import { get as plainGet, type IncomingMessage } from 'node:http';
import { get as secureGet } from 'node:https';
import { ignore } from './probe.js';

const MAX_BODY = 64 * 1024;

/** A GET on a connection of its own. Credentials in the URL are sent as Basic authentication. */
export async function httpGet(url: URL, signal: AbortSignal): Promise<IncomingMessage> {
  const get = url.protocol === 'https:' ? secureGet : plainGet;
  const request = get(url, { agent: false, signal }).on('error', ignore);
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  return response.on('error', ignore);
}

/** The body's members, whatever the status, or none where it is not JSON. */
export async function readJson(response: IncomingMessage): Promise<Record<string, unknown>> {
  let text = '';
  for await (const chunk of response.setEncoding('utf8')) {
    text += chunk as string;
    if (text.length > MAX_BODY) throw new Error('the answer is longer than 64 KiB');
  }
  try {
    return { ...(JSON.parse(text) as object) };
  } catch {
    return {};
  }
}

import { connect } from 'node:net';
import { expect, onTestFinished } from 'vitest';

/** A connection that sends exactly what it is given. It ends with the test. */
export function rawCaller(port: number, sent: string | Buffer, { reads = true } = {}) {
  let received = '';
  const socket = connect(port, '127.0.0.1').on('error', () => socket.destroy());
  const read = () => socket.setEncoding('latin1').on('data', (text: string) => (received += text));
  if (reads) read();
  socket.write(sent);
  onTestFinished(() => void socket.destroy());
  return {
    socket,
    read,
    closed: new Promise((resolve) => socket.once('close', resolve)),
    received: () => received,
    statuses: () => [...received.matchAll(/HTTP\/1\.1 (\d{3})/g)].map(([, code]) => Number(code)),
  };
}

export function head(line: string, ...headers: string[]) {
  return [`${line} HTTP/1.1`, 'host: localhost', ...headers, '', ''].join('\r\n');
}

export const eventually = <T>(look: () => T) => expect.poll(look, { timeout: 15_000 });

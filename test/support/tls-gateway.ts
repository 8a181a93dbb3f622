import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { vi } from 'vitest';
import { isListening, temporaryFolder } from './environment.js';
import { launch } from './processes.js';

/**
 * A real haproxy as a company's gateway: it ends TLS, rewrites Host, adds a Basic header of its own
 * and takes the loopback servers in turn. It needs haproxy and openssl. Hold it with `await using`.
 */
export async function startTlsGateway(port: number, serverPorts: number[]) {
  const folder = temporaryFolder();
  const certify =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=127.0.0.1 -out site.pem -keyout site.pem.key';
  execFileSync('openssl', certify.split(' '), { cwd: folder.path, stdio: 'pipe' });
  writeFileSync(
    join(folder.path, 'haproxy.cfg'),
    `global
  maxconn 100
  nbthread 1
listen gateway
  bind 127.0.0.1:${port} ssl crt site.pem
  mode http
  balance roundrobin
  timeout connect 20s
  timeout client 60s
  timeout server 60s
  option forwardfor
  http-request set-header X-Forwarded-Proto https
  http-request set-header X-Forwarded-Host %[req.hdr(host)]
  http-request set-header Host client.internal
  http-request set-header Authorization "Basic ${btoa('gateway:password')}"
${serverPorts.map((each) => `  server replica-${each} 127.0.0.1:${each}`).join('\n')}
`,
  );
  const running = launch('haproxy', ['-db', '-f', 'haproxy.cfg'], { cwd: folder.path });
  void running.exited.finally(folder.remove);
  const hasEnded = () => running.child.exitCode !== null;
  await vi.waitUntil(async () => hasEnded() || (await isListening(port)), { timeout: 30_000 });
  if (hasEnded()) throw new Error(`haproxy did not start:\n${running.output()}`);
  return { url: `https://127.0.0.1:${port}`, [Symbol.asyncDispose]: running[Symbol.asyncDispose] };
}

// `nest build` compiles a single tsconfig, and the web page has its own. This Nest CLI plugin adds
// it. nest-cli.json names it as ../scripts/…, because Nest looks for plugins from node_modules.
import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';

/** @returns {import('typescript').TransformerFactory<import('typescript').SourceFile>} */
export function before() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  // Unchecked, since the server's types, which it imports, are not built yet.
  const args = [tsc, '-p', 'apps/book-store-client/browser', '--noCheck'];
  execFileSync(process.execPath, args, { stdio: 'inherit' });
  return () => (file) => file;
}

// With `node --import`, prints as the process exits which OpenTelemetry packages it has loaded.
import { createRequire } from 'node:module';

process.on('exit', () => {
  const files = Object.keys(createRequire(import.meta.url).cache).join('\n');
  console.log(`Loaded: ${[...new Set(files.match(/(?<=@opentelemetry\/)[\w-]+/g))].join(' ')}`);
});

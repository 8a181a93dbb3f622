import { randomUUID } from 'node:crypto';
import { readFileSync, realpathSync } from 'node:fs';
import { hostname } from 'node:os';
import { dirname, join } from 'node:path';
import { defaultResource, type Resource, resourceFromAttributes } from '@opentelemetry/resources';
import type { OtelConfig } from '../otel-config.js';
import { GENERAL } from '../tracing-settings.js';
import type { TracingOptions } from '../tracing.module.js';

interface Manifest {
  readonly name?: string;
  readonly version?: string;
}

function attempt<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** The nearest package.json with a name, from this folder upwards. */
function manifestAbove(folder: string): Manifest {
  const file = join(folder, 'package.json');
  const manifest = attempt(() => JSON.parse(readFileSync(file, 'utf8')) as Manifest);
  if (manifest?.name) return manifest;
  return dirname(folder) === folder ? {} : manifestAbove(dirname(folder));
}

/** What describes the service on all of its telemetry. Not the command line: flags hold secrets. */
export function resourceOf(config: OtelConfig, options: TracingOptions): Resource {
  // `node dist/main` names no file that exists.
  const script = process.argv[1];
  const manifest = script
    ? manifestAbove(dirname(attempt(() => realpathSync(script)) ?? script))
    : {};
  const layers = [
    {
      'service.name': options.serviceName ?? manifest.name,
      'service.version': options.serviceVersion ?? manifest.version,
      'service.instance.id': randomUUID(),
      'host.name': hostname(),
      'process.pid': process.pid,
      'process.runtime.name': 'nodejs',
      'process.runtime.version': process.versions.node,
    },
    config.get(GENERAL.resource) ?? {},
    { 'service.name': config.get(GENERAL.serviceName) },
  ];
  return layers.reduce<Resource>(
    (resource, layer) => resource.merge(resourceFromAttributes(layer)),
    defaultResource(),
  );
}

import { Logger } from '@nestjs/common';
import type { OpenAPIObject } from '@nestjs/swagger';
import type { Config } from 'bookend/config';
import { SERVERS_KEY, serverUrls } from './openapi-settings.js';

/** Puts the servers that settings name in the place of the document's own, at each level. */
export function applyServers(document: OpenAPIObject, config: Config): void {
  const written = document.servers ?? [];
  const asked = new Set<string>();
  function apply(holder: { servers?: { url: string }[] }, key: string): void {
    asked.add(key);
    const urls = config.getOptional(key, serverUrls);
    // The file's entry for a URL has its description and its variables.
    if (urls)
      holder.servers = urls.map((url) => written.find((each) => each.url === url) ?? { url });
  }

  apply(document, SERVERS_KEY);
  for (const [path, item] of Object.entries(document.paths)) {
    if (!path.startsWith('/')) continue;
    apply(item, `${SERVERS_KEY}.path.${path}`);
    for (const operation of Object.values(item) as { operationId?: string; servers?: [] }[]) {
      const id = operation?.operationId;
      if (id !== undefined) apply(operation, `${SERVERS_KEY}.operation.${id}`);
    }
  }
  for (const key of config.keys()) {
    if (!key.startsWith(`${SERVERS_KEY}.`) || asked.has(key)) continue;
    new Logger('OpenAPI').warn(`${key} names no path or operation of this service.`);
  }
}

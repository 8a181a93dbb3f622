import { hostname } from 'node:os';
import type { Config } from 'bookend/config';
import type { ManagementServer } from 'bookend/management';
import { contextOf, REQUEST_ID_HEADER } from 'bookend/platform';
import { foreignHostRefusal } from '../browsers/host-check.js';
import { ServerSettings } from '../service-settings.js';

/** Gives the management port what a service's own port has: its headers and its check of `Host`. */
export function screenManagementPort(management: ManagementServer, config: Config): void {
  if (!management.server) return;
  const settings = config.read(ServerSettings);
  const { podName = hostname(), allowedHosts, idleTimeout } = settings;
  const checksHost = config.profile === 'dev' || allowedHosts !== undefined;
  const refusalOf = checksHost ? foreignHostRefusal(settings) : undefined;
  management.server.setTimeout(idleTimeout).keepAliveTimeout = idleTimeout;
  management.screen = (request, response) => {
    response.setHeader('x-pod-name', podName).setHeader(REQUEST_ID_HEADER, contextOf(request).id);
    return refusalOf?.(request);
  };
}

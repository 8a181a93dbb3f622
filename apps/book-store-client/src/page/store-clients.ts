import { restClient } from 'bookend/rest-client';
import { faultRoutes } from './system-routes.js';

// Neither shares BookStore's breaker: watching must not sway it, and must go on while it is open.

/** book-store's `/admin`, called with the caller's own token. */
export class BookStoreAdmin extends restClient(
  { key: 'book-store-admin', routes: faultRoutes },
  { forwardHeaders: ['authorization'], policies: { timeout: 3000 }, disableDefaultMapper: false },
) {}

/** book-store's `/health`. It waits longer than a check may take there. */
export class BookStoreManagement extends restClient(
  {
    key: 'book-store-management',
    routes: { health: { method: 'GET', path: '/health', summary: 'Every check', status: 200 } },
  },
  { policies: { timeout: 4000 }, disableDefaultMapper: false },
) {}

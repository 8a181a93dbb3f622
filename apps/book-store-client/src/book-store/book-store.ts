import { bookStoreContract } from 'bookend/book-store-api';
import { restClient } from 'bookend/rest-client';
import { failsOnlySome } from './excuses.js';

const contract = {
  key: bookStoreContract.key,
  routes: {
    ...bookStoreContract.routes,
    // For the health check, which must neither be held back by the breaker nor sway it.
    probeBooks: bookStoreContract.routes.list,
  },
} as const;

/**
 * book-store as typed methods. No answer takes longer than maxDuration plus one timeout, 2.7 seconds,
 * except to an import, which lasts as long as its file needs.
 */
export class BookStore extends restClient(contract, {
  defaults: { url: 'http://localhost:8080/restapi', connectTimeout: '2s', maxReplySize: '64MiB' },
  forwardHeaders: ['authorization'],
  policies: {
    retry: { maxRetries: 2, delay: 100, jitter: 50, maxDuration: 1500 },
    circuitBreaker: { requestVolumeThreshold: 10, failureRatio: 0.6, delay: 5000 },
    timeout: 1200,
    bulkhead: 1024,
  },
  excuse: failsOnlySome,
  // Or a setting meant for other clients could turn book-store's errors into answers.
  disableDefaultMapper: false,
  methods: {
    // The policies end where the download begins, so they bound the wait and not the file.
    exportBooks: { inheritPolicies: true },
    probeBooks: { inheritPolicies: false },
    // The feed's follower watches for heartbeats itself, and its reconnections are nobody's trace.
    events: { streamTimeout: 0, traced: false },
  },
}) {}

/** book-store's readiness, which a management port moves to an address of its own. */
export class BookStoreProbes extends restClient(
  {
    key: 'book-store-management',
    routes: { ready: { method: 'GET', path: '/health/ready', summary: 'Readiness', status: 200 } },
  },
  { disableDefaultMapper: false },
) {}

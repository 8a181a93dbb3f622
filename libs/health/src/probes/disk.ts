import { statfs } from 'node:fs/promises';
import { shared } from '../attempt.js';
import { AlertRange } from '../nagios/alert-range.js';
import type { Probe } from './probe.js';

const MB = 1e6;

export const disk: Probe = {
  takes: ['path', 'minFree', 'warning'],
  create({ name, path = '.', minFree = 100 * MB, warning }) {
    const critical = AlertRange.below(minFree / MB);
    // Nothing aborts a call on a hung mount, and four of them would fill Node's thread pool.
    const measure = shared(() => statfs(path));
    return async () => {
      const { bavail, blocks, bsize } = await measure();
      const free = bavail * bsize;
      return {
        results: [{ name, value: free / MB, unit: 'MB', warning, critical }],
        data: { freeBytes: free, totalBytes: blocks * bsize },
      };
    };
  },
};

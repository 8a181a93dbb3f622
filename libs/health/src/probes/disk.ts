import { statfs } from 'node:fs/promises';
import { DiskHealthIndicator } from '@nestjs/terminus';
import { shared } from '../attempt.js';
import type { CheckResult } from '../check.js';
import { AlertRange } from '../nagios/alert-range.js';
import type { Probe } from './probe.js';
import { limitedBy } from './terminus.js';

const MB = 1e6;

export const disk: Probe = {
  takes: ['path', 'minFree', 'maxUsed', 'warning'],
  async create({ name, path = '.', minFree = 100 * MB, maxUsed, warning, indicators }) {
    const critical = AlertRange.below(minFree / MB);
    // Nothing aborts a call on a hung mount, and four of them would fill Node's thread pool.
    const measure = shared(() => statfs(path));
    const check = async (): Promise<CheckResult> => {
      const { bavail, blocks, bsize } = await measure();
      const free = bavail * bsize;
      return {
        results: [{ name, value: free / MB, unit: 'MB', warning, critical }],
        data: { freeBytes: free, totalBytes: blocks * bsize },
      };
    };
    if (maxUsed === undefined) return check;
    const indicator = await indicators(DiskHealthIndicator);
    const verdict = shared(async () => indicator.checkStorage(name, { path, threshold: maxUsed }));
    return limitedBy(verdict, check);
  },
};

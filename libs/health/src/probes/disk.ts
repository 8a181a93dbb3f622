import { statfs } from 'node:fs/promises';
import { DiskHealthIndicator } from '@nestjs/terminus';
import { shared } from '../attempt.js';
import type { CheckResult } from '../check.js';
import { AlertRange } from '../nagios/alert-range.js';
import type { Probe } from './probe.js';
import { limitedBy, objects, type Verdict } from './terminus.js';

const MB = 1e6;

export const disk: Probe = {
  takes: ['path', 'minFree', 'maxUsed', 'warning'],
  async create({ name, path = '.', minFree = 100 * MB, maxUsed, warning, indicators }) {
    const critical = AlertRange.below(minFree / MB);
    const indicator = await indicators(DiskHealthIndicator);
    const within = (threshold: number): Verdict => {
      return () => indicator.checkStorage(name, { path, threshold });
    };
    const check = async (): Promise<CheckResult> => {
      const { bavail, blocks, bsize } = await statfs(path);
      const [free, total] = [bavail * bsize, blocks * bsize];
      // Terminus objects to a file system without a size, whatever the limit.
      const isCritical = minFree > 0 && (await objects(within(total - minFree)));
      return {
        results: [{ name, value: free / MB, unit: 'MB', warning, critical, isCritical }],
        data: { freeBytes: free, totalBytes: total },
      };
    };
    // Nothing aborts a call on a hung mount, and four of them would fill Node's thread pool.
    return shared(maxUsed === undefined ? check : limitedBy(within(maxUsed), check));
  },
};

import { describe, expect, it } from 'vitest';
import { dashboards } from './dashboards.js';
import { read } from './stack.js';

describe.each(dashboards)('the dashboard $title', ({ uid, panels }) => {
  it('is one that the smoke script looks for', () => {
    expect(read('scripts/smoke.sh')).toContain(` ${uid}`);
  });

  it('explains each panel, and gives it a unit and an id of its own', () => {
    for (const { title, description, fieldConfig } of panels.filter((each: any) => each.targets)) {
      expect(description && fieldConfig.defaults.unit, title).toBeTruthy();
    }
    expect(new Set(panels.map(({ id }: any) => id)).size).toBe(panels.length);
  });

  it('fills its grid with no gap or overlap', () => {
    const heights = Array.from({ length: 24 }, () => 0);
    for (const { title, gridPos } of panels) {
      const { x, y, w, h } = gridPos;
      expect(heights.slice(x, x + w), title).toEqual(Array.from({ length: w }, () => y));
      heights.fill(y + h, x, x + w);
    }
    expect(new Set(heights).size).toBe(1);
  });
});

import { settings, types } from 'bookend/config';
import { pathList } from 'bookend/management';
import { tagList } from './registry/tags.js';

/** The settings of bookend/metrics. `gaugeTimeout` is in milliseconds. */
export class MetricsSettings extends settings({
  paths: {
    key: 'metrics.path',
    type: pathList,
    default: '/metrics',
    description: 'The paths at which the metrics page is served.',
  },
  tags: {
    key: 'mp.metrics.tags',
    type: tagList,
    optional: true,
    description: 'Tags added to every series, as a=1,b=2.',
  },
  appName: {
    key: 'mp.metrics.appName',
    type: types.string,
    optional: true,
    description: 'Added to every series as the tag _app.',
  },
  gaugeTimeout: {
    key: 'metrics.gauge-timeout',
    type: types.duration,
    default: '1s',
    description: 'How long a scrape waits for a gauge before it leaves the gauge out.',
  },
  maxTagSets: {
    key: 'metrics.max-tag-sets',
    type: types.integer(1),
    default: '1000',
    description: 'How many sets of tags one metric name may have.',
  },
}) {}

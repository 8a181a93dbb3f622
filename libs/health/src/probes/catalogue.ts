import type { PROBE_NAMES } from '../check-fields.js';
import { datasource } from './datasource.js';
import { disk } from './disk.js';
import { eventLoop } from './event-loop.js';
import { elasticsearch, etcd, http } from './http.js';
import { kafka } from './kafka.js';
import { mongodb } from './mongodb.js';
import type { Probe } from './probe.js';
import { handles, heap, load, memory, threads } from './process.js';
import { rabbitmq } from './rabbitmq.js';
import { redis } from './redis.js';
import { tcp } from './tcp.js';

export const PROBES: Record<(typeof PROBE_NAMES)[number], Probe> = {
  datasource,
  http,
  tcp,
  redis,
  rabbitmq,
  mongodb,
  kafka,
  elasticsearch,
  etcd,
  disk,
  heap,
  memory,
  load,
  'event-loop': eventLoop,
  threads,
  handles,
};

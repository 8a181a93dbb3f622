import { beforeAll, describe, expect, it } from 'vitest';
import { lacksCommand } from '../support/environment.js';
import { type Cluster, loadCluster, portOf, selects } from './cluster.js';
import { callsIn, SERVICES, VARIANTS } from './stack.js';

/** Anything beyond the namespace: a user, the DNS server, the API server. */
const OUTSIDE = 'outside';

describe.skipIf(lacksCommand('kubectl')).each(VARIANTS)('network policies, $variant', (options) => {
  let cluster: Cluster;
  beforeAll(() => void (cluster = loadCluster(options)));

  const matches = (selector: any, name: string) =>
    name !== OUTSIDE && selects(selector, cluster.workload(name).labels);

  /** By Kubernetes' rule: each end is open until a policy selects it, and then needs one to allow. */
  function allows(from: string, to: string, port: number, protocol = 'TCP'): boolean {
    const isPort = (each: any) => each.port === port && (each.protocol ?? 'TCP') === protocol;
    const passes = (type: string, pod: string, peer: string) => {
      const policies = cluster
        .all('NetworkPolicy')
        .filter(({ spec }) => spec.policyTypes.includes(type) && matches(spec.podSelector, pod));
      const rules = policies.flatMap(({ spec }) => spec[type.toLowerCase()] ?? []);
      const isPeer = ({ podSelector }: any) => matches(podSelector, peer);
      return (
        policies.length === 0 ||
        rules.some(
          (rule) =>
            (rule.ports?.some(isPort) ?? true) && ((rule.from ?? rule.to)?.some(isPeer) ?? true),
        )
      );
    };
    return passes('Egress', from, to) && passes('Ingress', to, from);
  }

  it('allow each call that the stack makes, and otherwise only the three APIs', () => {
    const callers = [OUTSIDE, ...Object.keys(cluster.parts)];
    const toServices = (from: string, portName: string) =>
      SERVICES.map((part) => ({
        from,
        part,
        port: portOf(cluster.workload(part).container, portName),
      }));
    const needed = [
      ...callsIn(cluster),
      ...toServices('prometheus', 'management'),
      ...callers.flatMap((from) => toServices(from, 'http')),
    ];
    const possible = callers.flatMap((from) =>
      cluster.workloads.flatMap(({ name, container }) =>
        container.ports.map(({ containerPort }: any) => ({
          from,
          part: name,
          port: containerPort,
        })),
      ),
    );
    const listed = (calls: typeof needed) =>
      new Set(calls.map(({ from, part, port }) => `${from} to ${part}:${port}`));
    const allowed = possible.filter(({ from, part, port }) => allows(from, part, port));
    expect(listed(allowed)).toEqual(listed(needed));
  });

  it('let every pod resolve names', () => {
    for (const { name } of cluster.workloads) {
      expect(allows(name, OUTSIDE, 53, 'UDP') && allows(name, OUTSIDE, 53), name).toBe(true);
    }
  });

  it.each([443, 6443, 8443])('let only Prometheus reach an API server on %i', (port) => {
    const callers = Object.keys(cluster.parts).filter((name) => allows(name, OUTSIDE, port));
    expect(callers).toEqual(['prometheus']);
  });
});

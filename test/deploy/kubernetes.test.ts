import { beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { types } from 'bookend/config';
import { lacksCommand } from '../support/environment.js';
import { type Cluster, loadCluster, portOf } from './cluster.js';
import { read, SERVICES, VARIANTS } from './stack.js';

/** Throws for an invalid object. The schemas let unknown fields by, so it returns those unread. */
async function unknownFieldsOf(object: any): Promise<string[]> {
  const unread = new Set<string>();
  const watch = (value: any, path: string): any => {
    if (typeof value !== 'object' || value === null) return value;
    const copy = Array.isArray(value) ? [] : {};
    for (const key of Object.keys(value)) {
      const child = watch(value[key], `${path}.${key}`);
      unread.add(`${path}.${key}`);
      const get = () => (unread.delete(`${path}.${key}`), child);
      Object.defineProperty(copy, key, { enumerable: true, get });
    }
    return copy;
  };
  const models = await import(/* @vite-ignore */ `kubernetes-models/${object.apiVersion}`);
  models[object.kind].prototype.validate.call(watch(object, object.kind));
  return [...unread];
}

describe.skipIf(lacksCommand('kubectl')).each(VARIANTS)('Kubernetes, $variant', (options) => {
  let cluster: Cluster;
  beforeAll(() => void (cluster = loadCluster(options)));

  it("fit Kubernetes' schemas", async () => {
    for (const object of cluster.objects) expect(await unknownFieldsOf(object)).toEqual([]);
  });

  it('would not fit them with a wrong type or a misspelt field', async () => {
    const withSpec = (spec: object) => ({ ...cluster.get('Service', 'book-store'), spec });
    await expect(unknownFieldsOf(withSpec({ ports: [{ port: '80' }] }))).rejects.toThrow('integer');
    expect(await unknownFieldsOf(withSpec({ ports: [{ port: 80, nodeport: 1 }] }))).toEqual([
      'Service.spec.ports.0.nodeport',
    ]);
  });

  it('keep to one namespace, which enforces restricted Pod Security', () => {
    const { labels } = cluster.get('Namespace', 'bookend').metadata;
    expect(labels['pod-security.kubernetes.io/enforce']).toBe('restricted');
    const outside = cluster.objects.filter(({ metadata }) => metadata.namespace !== 'bookend');
    expect(outside.map(({ kind }) => kind)).toEqual(['Namespace']);
  });

  it('have only pods that are restricted, bounded and probed', () => {
    const quantities = { cpu: expect.any(String), memory: expect.any(String) };
    for (const { name, pod, container } of cluster.workloads) {
      expect(pod, name).toMatchObject({
        enableServiceLinks: false,
        securityContext: { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } },
      });
      expect(pod.securityContext.runAsUser, name).toBeGreaterThan(0);
      expect(container.securityContext, name).toEqual({
        allowPrivilegeEscalation: false,
        capabilities: { drop: ['ALL'] },
        readOnlyRootFilesystem: name !== 'keycloak',
      });
      expect(JSON.stringify(pod), name).not.toMatch(/"(host\w*|initContainers)":/);
      expect(container.resources, name).toEqual({ requests: quantities, limits: quantities });
      expect(container.readinessProbe, name).toBeDefined();
    }
  });

  it('have selectors and ports that each lead to one workload', () => {
    for (const { name, spec, container } of cluster.workloads) {
      expect(cluster.selected(spec.selector).name).toBe(name);
      for (const { httpGet } of Object.values<any>(container)) {
        if (httpGet) expect(portOf(container, httpGet.port)).toBeGreaterThan(1023);
      }
    }
    for (const { metadata, spec } of cluster.all('Service')) {
      for (const { port } of spec.ports) {
        const { part } = cluster.resolve(new URL(`http://${metadata.name}:${port}`));
        expect(metadata.name.replace(/-management$/, '')).toBe(part);
      }
    }
    const budgeted = cluster.all('PodDisruptionBudget').map(({ spec }) => spec.selector);
    expect(budgeted.map((selector) => cluster.selected(selector).name).sort()).toEqual([
      'book-store',
      'book-store-client',
    ]);
  });

  it.each(SERVICES)('give %s its own ports, and time to finish before it is killed', (name) => {
    const { spec, pod, container } = cluster.workload(name);
    const { env } = cluster.parts[name]!;
    expect(Number(env.SERVER_PORT)).toBe(portOf(container, 'http'));
    expect(Number(env.MANAGEMENT_PORT)).toBe(portOf(container, 'management'));
    const delay = types.duration.parse(env.SHUTDOWN_DELAY);
    expect(delay).toBeGreaterThan(0);
    expect(pod.terminationGracePeriodSeconds * 1000).toBeGreaterThan(
      delay + types.duration.parse(env.SHUTDOWN_TIMEOUT),
    );
    expect(spec.strategy.rollingUpdate.maxUnavailable).toBe(0);
    expect(read('Dockerfile')).toContain(`\nUSER ${pod.securityContext.runAsUser}:`);
  });

  it('give book-store a temporary folder on its read-only root', () => {
    const { pod, container } = cluster.workload('book-store');
    const mount = container.volumeMounts.find(({ mountPath }: any) => mountPath === '/tmp');
    expect(pod.volumes).toContainEqual({ name: mount.name, emptyDir: {} });
  });

  it('use the image that the instructions build and load', () => {
    for (const name of SERVICES) {
      const { image, imagePullPolicy } = cluster.workload(name).container;
      expect(imagePullPolicy).toBe('IfNotPresent');
      for (const file of ['docs/deployment.md', '.github/workflows/ci.yml']) {
        expect(read(file)).toContain(`docker build -t ${image} .`);
        expect(read(file)).toContain(`kind load docker-image ${image} `);
      }
    }
  });

  it('scale book-store up from two replicas, on a database with a claim', () => {
    const { scaleTargetRef, minReplicas } = cluster.get(
      'HorizontalPodAutoscaler',
      'book-store',
    ).spec;
    const { replicas } = cluster.get(scaleTargetRef.kind, scaleTargetRef.name).spec;
    expect([replicas, minReplicas]).toEqual([2, 2]);
    const { spec, container } = cluster.workload('postgres');
    expect(container.volumeMounts).toContainEqual({
      name: spec.volumeClaimTemplates[0].metadata.name,
      mountPath: '/var/lib/postgresql',
    });
  });

  it('open two node ports, which kind passes on', () => {
    const open = cluster
      .all('Service')
      .filter(({ spec }) => spec.type)
      .map(({ metadata, spec }) => [metadata.name, spec.ports.map((port: any) => port.nodePort)]);
    expect(Object.fromEntries(open)).toEqual({
      'book-store': [31000],
      'book-store-client': [32000],
    });
    expect(parse(read('k8s/kind.yaml')).nodes[0].extraPortMappings).toEqual(
      [31000, 32000].map((port) => ({
        containerPort: port,
        hostPort: port,
        listenAddress: '127.0.0.1',
      })),
    );
  });

  it('let Prometheus alone use the API, and only to watch the pods here', () => {
    const withToken = cluster.workloads.filter(
      ({ pod }) => pod.automountServiceAccountToken !== false,
    );
    expect(withToken.map(({ name }) => name)).toEqual(['prometheus']);
    const { name } = cluster.get('ServiceAccount', withToken[0]!.pod.serviceAccountName).metadata;
    const { subjects, roleRef } = cluster.get('RoleBinding', 'prometheus');
    expect(subjects).toEqual([{ kind: 'ServiceAccount', name, namespace: 'bookend' }]);
    expect(cluster.get(roleRef.kind, roleRef.name).rules).toEqual([
      { apiGroups: [''], resources: ['pods'], verbs: ['get', 'list', 'watch'] },
    ]);
  });
});

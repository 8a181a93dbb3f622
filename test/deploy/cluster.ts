import { realpathSync, writeFileSync } from 'node:fs';
import { join, posix, relative } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { ROOT, temporaryFolder } from '../support/environment.js';
import { IMAGE_ENV, type Options, type Part, read, run } from './stack.js';

export type Cluster = ReturnType<typeof loadCluster>;

export function selects(selector: any, labels: Record<string, string>): boolean {
  const { matchLabels = {}, matchExpressions = [] } = selector;
  return (
    Object.entries(matchLabels).every(([key, value]) => labels[key] === value) &&
    matchExpressions.every(({ key, operator, values }: any) => {
      if (operator !== 'In') throw new Error(`These tests do not know the operator ${operator}`);
      return values.includes(labels[key]);
    })
  );
}

function only<T>(found: T[], what: string): T {
  if (found.length !== 1) throw new Error(`Expected one ${what}, and found ${found.length}`);
  return found[0]!;
}

function keyOf(data: Record<string, string>, key: string): string {
  if (!(key in data)) throw new Error(`There is no key ${key} among ${Object.keys(data).join()}`);
  return data[key]!;
}

export function portOf(container: any, name: string): number {
  const ports: any[] = container.ports.filter((port: any) => port.name === name);
  return only(ports, `port ${name} of ${container.name}`).containerPort;
}

/** Builds the overlay that the manual prints for RabbitMQ. */
function buildWithMessaging(): string {
  using folder = temporaryFolder();
  const printed = /```yaml\n([^`]*components\/rabbitmq[^`]*)```/.exec(
    read('docs/deployment.md'),
  )![1]!;
  const k8s = relative(realpathSync(folder.path), join(ROOT, 'k8s'));
  writeFileSync(join(folder.path, 'kustomization.yaml'), printed.replaceAll('../k8s', k8s));
  return run('kubectl', 'kustomize', folder.path);
}

/** What `kubectl apply -k` would make. Throws for a reference that leads nowhere. */
export function loadCluster({ messaging }: Options = {}) {
  const built = messaging ? buildWithMessaging() : run('kubectl', 'kustomize', 'k8s');
  const objects = parseAllDocuments(built, { version: '1.1' }).map((document) => document.toJS());
  const all = (...kinds: string[]) => objects.filter(({ kind }) => kinds.includes(kind));
  const get = (kind: string, name: string) =>
    only(
      all(kind).filter(({ metadata }) => metadata.name === name),
      `${kind} ${name}`,
    );
  const configMap = ({ name }: any): Record<string, string> => get('ConfigMap', name).data;
  const secret = ({ name }: any): Record<string, string> =>
    Object.fromEntries(
      Object.entries<string>(get('Secret', name).data).map(([key, text]) => [key, atob(text)]),
    );

  const workloads = all('Deployment', 'StatefulSet').map(({ metadata, spec }) => ({
    name: metadata.name as string,
    spec,
    labels: spec.template.metadata.labels,
    pod: spec.template.spec,
    container: only<any>(spec.template.spec.containers, `container in ${metadata.name}`),
  }));
  type Workload = (typeof workloads)[number];
  const selected = (selector: any) =>
    only(
      workloads.filter(({ labels }) => selects(selector, labels)),
      `workload for ${JSON.stringify(selector)}`,
    );

  const envOf = ({ container: { image, envFrom = [], env = [] } }: Workload) =>
    Object.assign(
      { ...(image.startsWith('bookend:') && IMAGE_ENV) },
      ...envFrom.map(({ configMapRef, secretRef }: any) =>
        configMapRef ? configMap(configMapRef) : secret(secretRef),
      ),
      ...env.map(({ name, value, valueFrom }: any) => ({
        [name]: value ?? keyOf(secret(valueFrom.secretKeyRef), valueFrom.secretKeyRef.key),
      })),
    );

  const filesOf = ({ spec, pod, container }: Workload) => {
    const claims = (spec.volumeClaimTemplates ?? []).map(({ metadata }: any) => metadata);
    const volumes = [...(pod.volumes ?? []), ...claims];
    return (container.volumeMounts ?? []).flatMap(({ name, mountPath, subPath }: any) => {
      const named = volumes.filter((volume) => volume.name === name);
      const source = only(named, `volume ${name}`).configMap;
      const data = source ? configMap(source) : {};
      if (subPath) return [[mountPath, keyOf(data, subPath)]];
      return Object.entries(data).map(([file, text]) => [posix.join(mountPath, file), text]);
    });
  };

  const parts: Record<string, Part> = {};
  for (const workload of workloads) {
    const { image, command = [], args = [] } = workload.container;
    const files = Object.fromEntries(filesOf(workload));
    parts[workload.name] = { image, command: [...command, ...args], env: envOf(workload), files };
  }

  const resolve = (url: URL) => {
    const { selector, ports } = get('Service', url.hostname).spec;
    const { name, container } = selected({ matchLabels: selector });
    const matching = ports.filter(({ port }: any) => port === Number(url.port));
    return { part: name, port: portOf(container, only<any>(matching, url.host).targetPort) };
  };
  const workload = (name: string) => selected({ matchLabels: { app: name } });
  return { objects, all, get, workloads, workload, selected, parts, resolve };
}

import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { ROOT } from '../support/environment.js';

export const SERVICES = ['book-store', 'book-store-client', 'prime-checker'];

export interface Options {
  /** With RabbitMQ: compose's profile, or the kustomize component. */
  messaging?: boolean;
}

/** For `describe.each`. */
export const VARIANTS = [
  { variant: 'as it comes', messaging: false },
  { variant: 'with RabbitMQ', messaging: true },
];

/** One container, as it would start. */
export interface Part {
  image?: string;
  command: string[];
  env: Record<string, string>;
  /** What is mounted into it: from a path to the text there. */
  files: Record<string, string>;
}

export interface Destination {
  part: string;
  port: number;
}

/** What compose and Kubernetes have in common. */
export interface Stack {
  parts: Record<string, Part>;
  /** Where a call to this URL ends up. Throws if nothing is there. */
  resolve: (url: URL) => Destination;
}

export const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');

/** A tool's output. Throws, with what the tool said, when it fails. */
export function run(command: string, ...args: string[]): string {
  const env = { PATH: process.env.PATH, HOME: process.env.HOME };
  try {
    return execFileSync(command, args, { cwd: ROOT, env, encoding: 'utf8', stdio: 'pipe' });
  } catch (cause: any) {
    throw new Error(`${command} failed:\n${cause.stdout}${cause.stderr}`, { cause });
  }
}

export const IMAGE_ENV: Record<string, string> = Object.fromEntries(
  /^ENV (.+)$/m
    .exec(read('Dockerfile'))![1]!
    .split(' ')
    .map((pair) => pair.split('=')),
);

export function prometheusConfigOf({ parts: { prometheus } }: Stack) {
  const flag = prometheus!.command.find((word) => word.startsWith('--config.file='))!;
  return parse(prometheus!.files[flag.split('=')[1]!]!);
}

export function dataSourcesOf({ parts }: Stack): any[] {
  return parse(parts.grafana!.files['/etc/grafana/provisioning/datasources/bookend.yaml']!)
    .datasources;
}

/** Every call that a setting or a data source names. A localhost URL is the issuer's name. */
export function callsIn(stack: Stack) {
  const urls = [
    ...Object.entries(stack.parts).flatMap(([from, { env }]) =>
      Object.values(env).map((value) => ({ from, value })),
    ),
    ...dataSourcesOf(stack).map(({ url }) => ({ from: 'grafana', value: url })),
  ];
  return urls
    .filter(({ value }) => /^\w+:\/\/(?!localhost:)/.test(value))
    .map(({ from, value }) => ({ from, ...stack.resolve(new URL(value)) }));
}

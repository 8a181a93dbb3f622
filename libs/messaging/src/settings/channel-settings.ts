import {
  type Config,
  ConfigError,
  type Field,
  type Fields,
  settings,
  type ValuesOf,
} from 'bookend/config';
import { StartupError } from 'bookend/platform';
import type { Connector } from '../connector.js';
import { CHOICE, type Direction, GENERAL } from './attributes.js';

/** Attributes by name, as in `{ queue: 'jobs.acme', 'routing-keys': ['acme.*'] }`. */
export type GivenAttributes = Readonly<
  Record<string, string | number | boolean | readonly string[]>
>;

export type Connectors = ReadonlyMap<string, Connector>;

/** One end of a channel, as the settings describe it. */
export interface ChannelEnd<Side extends Direction = Direction> {
  readonly channel: string;
  readonly direction: Side;
  readonly general: ValuesOf<(typeof GENERAL)[Side]>;
  /** Undefined for an end that is in-process or switched off. */
  readonly broker?: {
    readonly name: string;
    readonly connector: Connector;
    readonly attributes: ValuesOf<Fields>;
  };
}

export function keyOf(direction: Direction, channel: string, attribute: string): string {
  return `mp.messaging.${direction}.${channel}.${attribute}`;
}

export function attributesOf(connector: Connector | undefined, direction: Direction): Fields {
  return connector?.[`${direction}Attributes`] ?? {};
}

export function attributeNames(direction: Direction, connectors: Iterable<Connector>): string[] {
  const own = [...connectors].map((connector) => attributesOf(connector, direction));
  return [CHOICE, GENERAL[direction], ...own].flatMap((fields: Fields) =>
    Object.values(fields).map(({ key }) => key),
  );
}

/** Reads an attribute from the code, or else the channel's key, or else the connector's. */
export class ChannelSettings {
  constructor(
    private readonly config: Config,
    private readonly connectors: Connectors,
  ) {}

  read<Side extends Direction>(
    direction: Side,
    channel: string,
    given: GivenAttributes = {},
  ): ChannelEnd<Side> {
    const read = <Declared extends Fields>(fields: Declared, name?: string): ValuesOf<Declared> =>
      this.readFields(fields, given, (attribute) =>
        this.keyFor(direction, channel, attribute, name),
      );
    const name = read(CHOICE).connector?.trim();
    const end = { channel, direction, general: read(GENERAL[direction], name) };
    if (!end.general.enabled) return end;

    const connector = name === undefined ? undefined : this.find(name, direction, channel);
    const known = attributeNames(direction, connector ? [connector] : []);
    const unknown = Object.keys(given).filter((attribute) => !known.includes(attribute));
    if (unknown.length > 0) {
      throw new StartupError(
        `The channel ${channel} (${name ?? 'in-process'}) has no attribute ${unknown.join(' or ')}. It has ${known.join(', ')}.`,
      );
    }
    if (name === undefined || !connector) return end;
    const attributes = read(attributesOf(connector, direction), name);
    return { ...end, broker: { name, connector, attributes } };
  }

  private find(name: string, direction: Direction, channel: string): Connector {
    const connector = this.connectors.get(name);
    if (connector?.[direction === 'incoming' ? 'subscribe' : 'publish']) return connector;
    const rule = connector
      ? `the connector ${name} has no ${direction} channels`
      : `there is no connector ${JSON.stringify(name)}; the app has ${[...this.connectors.keys()].join(', ')}`;
    throw new ConfigError([{ key: keyOf(direction, channel, 'connector'), rule }]);
  }

  private keyFor(
    direction: Direction,
    channel: string,
    attribute: string,
    connector: string | undefined,
  ): string {
    const own = keyOf(direction, channel, attribute);
    if (connector === undefined || this.config.getOptional(own) !== undefined) return own;
    const shared = `mp.messaging.connector.${connector}.${attribute}`;
    return this.config.getOptional(shared) === undefined ? own : shared;
  }

  private readFields<Declared extends Fields>(
    fields: Declared,
    given: GivenAttributes,
    keyFor: (attribute: string) => string,
  ): ValuesOf<Declared> {
    const fromCode: Record<string, unknown> = {};
    const fromConfig: Record<string, Field> = {};
    for (const [property, field] of Object.entries(fields)) {
      const value = given[field.key];
      if (value === undefined) fromConfig[property] = { ...field, key: keyFor(field.key) };
      else fromCode[property] = convert(field, value);
    }
    return { ...this.config.read(settings(fromConfig)), ...fromCode } as ValuesOf<Declared>;
  }
}

function convert({ key, type }: Field, value: GivenAttributes[string]): unknown {
  const text =
    typeof value === 'object'
      ? value.map((item) => item.replaceAll(',', '\\,')).join(',')
      : String(value);
  const result = text === '' ? undefined : type.safeParse(text);
  if (result?.success) return result.data;
  const rule = result?.error.issues[0]?.message ?? 'must not be empty';
  throw new ConfigError([{ key, source: 'given to listen()', rule }]);
}

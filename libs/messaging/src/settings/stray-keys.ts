import { type Config, declarationsOf, types } from 'bookend/config';
import { distance } from 'fastest-levenshtein';
import { type Direction, MessagingSettings } from './attributes.js';
import { attributeNames, type ChannelEnd, type Connectors, keyOf } from './channel-settings.js';

const MOST_TYPOS = 4;
const CONNECTOR_KEY = /^MP_MESSAGING_(INCOMING|OUTGOING)_.+_CONNECTOR$/;
const DIRECTIONS: readonly Direction[] = ['incoming', 'outgoing'];
const USERS = {
  INCOMING: 'no @Incoming method or declared listener receives from',
  OUTGOING: 'no emitter or @Outgoing method sends to',
};

function asVariable(key: string): string {
  return key.replace(/\W/g, '_').toUpperCase();
}

/**
 * Judges the `mp.messaging` keys that no channel reads. Keys are compared as the environment spells
 * them, where nothing shows which underscore ends the channel's name.
 */
export function strayKeys(
  config: Config,
  ends: readonly ChannelEnd[],
  connectors: Connectors,
): { errors: string[]; warnings: string[] } {
  const known = knownKeys(ends, connectors);
  const variables = new Set(known.map(asVariable));
  const errors: string[] = [];
  const warnings: string[] = [];
  const written = config.keys().filter((key) => asVariable(key).startsWith('MP_MESSAGING_'));

  for (const key of written) {
    const variable = asVariable(key);
    // In a file, `book.events` is not `book-events`, though the environment spells both alike.
    if (key.includes('.') ? known.includes(key) : variables.has(variable)) continue;
    const [, direction] = CONNECTOR_KEY.exec(variable) ?? [];
    const hint = suggestion(key, known);
    if (direction && isInUse(config, key)) {
      const users = USERS[direction as keyof typeof USERS];
      errors.push(`${key} gives a connector to a channel that ${users}.${hint}`);
    } else {
      warnings.push(`${key} has no effect: the app has no such channel or attribute.${hint}`);
    }
  }
  return { errors, warnings };
}

function isInUse(config: Config, connectorKey: string): boolean {
  const enabledKey = connectorKey.replace(/connector$/i, 'enabled');
  const isEnabled = config.getOptional(enabledKey, types.boolean) ?? true;
  return isEnabled && config.getOptional(connectorKey) !== undefined;
}

function knownKeys(ends: readonly ChannelEnd[], connectors: Connectors): string[] {
  // A channel without a connector may keep the attributes for the day that it gets one.
  const ofChannels = ends.flatMap(({ direction, channel, broker }) =>
    attributeNames(direction, broker ? [broker.connector] : connectors.values()).map((attribute) =>
      keyOf(direction, channel, attribute),
    ),
  );
  const ofConnectors = [...connectors].flatMap(([name, connector]) =>
    DIRECTIONS.flatMap((direction) => attributeNames(direction, [connector]))
      .filter((attribute) => attribute !== 'connector')
      .map((attribute) => `mp.messaging.connector.${name}.${attribute}`),
  );
  const fixed = declarationsOf([MessagingSettings]).map(({ key }) => key);
  return [...ofChannels, ...ofConnectors, ...fixed];
}

function suggestion(key: string, known: readonly string[]): string {
  const typos = (candidate: string): number => distance(asVariable(key), asVariable(candidate));
  const [nearest] = known
    .filter((it) => typos(it) <= MOST_TYPOS)
    .sort((a, b) => typos(a) - typos(b));
  if (nearest === undefined) return '';
  return ` Did you mean ${key.includes('.') ? nearest : asVariable(nearest)}?`;
}

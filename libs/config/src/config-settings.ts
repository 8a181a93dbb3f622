import { z } from 'zod';
import { EXPRESSIONS_KEY } from './resolver.js';
import { settings } from './settings.js';
import { PROFILE_KEY } from './sources/source.js';
import { types } from './types.js';

const paths = types.list(z.string().trim().min(1, 'must be a path'));

export const OWN_FIELDS = {
  profile: {
    key: PROFILE_KEY,
    type: z
      .string()
      .trim()
      .regex(/^[\w-]+$/, 'must name one profile, in letters, digits, - and _'),
    optional: true,
    description: 'The active profile.',
  },
  locations: {
    key: 'config.locations',
    type: paths,
    optional: true,
    description: 'Settings files to read. A later one overrides an earlier one.',
  },
  secrets: {
    key: 'config.secrets',
    type: paths,
    optional: true,
    description: 'Folders of secrets, with one file for each key.',
  },
  expressions: {
    key: EXPRESSIONS_KEY,
    type: types.boolean,
    default: 'true',
    description: 'Whether ${key} in a value is expanded.',
  },
} as const;

/** The settings that govern the loading of all the others. */
export class ConfigSettings extends settings(OWN_FIELDS) {}

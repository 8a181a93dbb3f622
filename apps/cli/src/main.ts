#!/usr/bin/env node
import { StartupError } from 'bookend/platform';
import { Command } from 'commander';
import { configCommand } from './config-command.js';
import { exportCommand } from './export-command.js';
import { importCommand } from './import-command.js';
import { tokenCommand } from './token-command.js';
import { startCommand } from './start/start-command.js';

const program = new Command('bookend')
  .description('Runs the Bookend services, and works with them.')
  .addCommand(startCommand())
  .addCommand(configCommand())
  .addCommand(tokenCommand())
  .addCommand(importCommand())
  .addCommand(exportCommand());

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof StartupError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}

#!/usr/bin/env node
import { StartupError } from 'bookend/platform';
import { Command } from 'commander';
import { addCommand } from './add/add-command.js';
import { configCommand } from './config-command.js';
import { exportCommand } from './export-command.js';
import { importCommand } from './import-command.js';
import { newCommand } from './new/new-command.js';
import { ownPackage } from './own-package.js';
import { startCommand } from './start/start-command.js';
import { tokenCommand } from './token-command.js';

const program = new Command('bookend')
  .description('run the Bookend services, work with them, or write a service of your own')
  .version(ownPackage.version, '-V, --version', 'print the version')
  .helpOption('-h, --help', 'print this help')
  .helpCommand('help [command]', "print a command's arguments and options")
  .showHelpAfterError('Add --help to see the usage.');

const commands = [
  startCommand(),
  configCommand(),
  tokenCommand(),
  importCommand(),
  exportCommand(),
  newCommand(),
  addCommand(),
];
for (const command of commands) program.addCommand(command.copyInheritedSettings(program));

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof StartupError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}

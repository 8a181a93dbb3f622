import { spawnSync } from 'node:child_process';
import { packagePath } from 'bookend/platform';
import { Argument, Command } from 'commander';

const SERVICES = ['book-store', 'book-store-client', 'prime-checker'];

/** Only a service knows what its modules declare, so the service is asked to print them. */
export function configCommand(): Command {
  return new Command('config')
    .description('print every setting of a service: its value, its source and what it overrode')
    .addArgument(new Argument('<service>', 'whose settings to print').choices(SERVICES))
    .option(
      '-D <key=value>',
      'set a key, as when starting the service; may be repeated',
      (setting: string, earlier?: string[]) => [...(earlier ?? []), `-D${setting}`],
    )
    .action((service: string, { D: flags = [] }: { D?: string[] }) => {
      const main = packagePath('dist/apps', service, 'src/main.js');
      const { status, error } = spawnSync(process.execPath, [main, '--print-config', ...flags], {
        stdio: 'inherit',
      });
      if (error) throw error;
      process.exitCode = status ?? 1;
    });
}

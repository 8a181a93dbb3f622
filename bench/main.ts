import { cpus, totalmem } from 'node:os';
import { Command, InvalidArgumentError, Option } from 'commander';
import { decorators } from './calls/decorators.js';
import { policies } from './calls/policies.js';
import { distance } from './distance.js';
import { feed } from './feed.js';
import { WORKLOADS } from './load/workloads.js';
import { messages } from './messages.js';
import { overload } from './overload.js';
import { scaleCommand } from './scale.js';
import { soak } from './soak.js';
import { startUp } from './start-up.js';
import { DATABASE_KINDS } from './support/database.js';
import { throughput } from './throughput.js';
import { tracingCost } from './tracing-cost.js';
import { upgrade } from './upgrade.js';

function count(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number above 0.');
}

function scheduled(command: Command): Command {
  return command
    .option('--rounds <count>', 'measured runs of each contender', count, 5)
    .option('--seconds <count>', 'the length of a run', count, 3);
}

const program = new Command('npm run bench --').hook('preAction', () => {
  const memory = Math.round(totalmem() / 2 ** 30);
  console.log(`${cpus().length} × ${cpus()[0]?.model}, ${memory} GiB, Node ${process.version}`);
});
const work = Object.keys(WORKLOADS);

scheduled(program.command('throughput', { isDefault: true }))
  .description('Bookend against a stock Nest app (the default)')
  .addOption(new Option('--database <kind...>').choices(DATABASE_KINDS).default(DATABASE_KINDS))
  .addOption(new Option('--work <name...>').choices(work).default(work))
  .option('--connections <list>', 'such as 32,1', (list) => list.split(',').map(count), [32, 1])
  .option('--against <commit>', 'compare with an earlier Bookend, in place of the stock app')
  .action(throughput);
scheduled(program.command('distance'))
  .description('round trips and replicas, with PostgreSQL 10 ms away')
  .action(distance);
program
  .command('feed')
  .description('the delay from a write to its event, for one reader and for 1,000')
  .option('--seconds <count>', 'the length of a run', count, 15)
  .action(feed);
scheduled(program.command('messages'))
  .description("messages a second, beside Nest's RabbitMQ transport")
  .action(messages);
program
  .command('calls')
  .description('what the policies and the metric decorators cost a call')
  .action(() => policies().then(decorators));
program.command('start-up').description('the time from start to ready').action(startUp);
scheduled(program.command('tracing')).description('what tracing costs').action(tracingCost);
program.command('overload').description('2,000 connections at once').action(overload);
program
  .command('soak')
  .description('memory and handles, with faults going on and off')
  .option('--minutes <count>', 'how long', count, 10)
  .action(soak);

program
  .command('upgrade')
  .description("migrating the last release's database")
  .option('--books <count>', 'how many it holds', count, 1_000_000)
  .action(upgrade);

program.addCommand(scaleCommand());

await program.parseAsync();

import { loadConfig } from 'bookend/config';
import { StartupError } from 'bookend/platform';
import { Command } from 'commander';
import { banner } from './banner.js';
import { requireFreePorts } from './free-ports.js';
import { ServiceGroup } from './service-group.js';
import { servicesOf, StackPorts, wiring } from './stack.js';

interface StartOptions {
  readonly secure?: boolean;
  readonly codeFlow?: boolean;
  readonly D?: string[];
}

async function start(options: StartOptions): Promise<void> {
  const { secure = false, codeFlow = false, D: definitions = [] } = options;
  const flags = definitions.map((definition) => `-D${definition}`);
  const ports = loadConfig({ argv: flags }).read(StackPorts);
  await requireFreePorts(ports);

  const group = new ServiceGroup();
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => group.stop());
  const env = {
    ...wiring(ports),
    ...process.env,
    // The demo realm sends browsers back to this port.
    BOOK_STORE_CLIENT_PORT: String(ports['book-store-client']),
    ...(secure && { AUTH_OPEN_WRITES: 'false' }),
    ...(codeFlow && { LOGIN_FLOW: 'code' }),
  };
  const serviceFlags = flags.filter(
    (flag) => !servicesOf(ports).some(([name]) => flag.startsWith(`-D${name}.port=`)),
  );
  const listening = await Promise.all(
    servicesOf(ports).map(([name, port]) =>
      group.start(name, serviceFlags, { ...env, SERVER_PORT: String(port) }),
    ),
  );
  if (listening.every(Boolean)) console.log(banner(ports, secure));

  const failure = await group.ended();
  if (failure) throw new StartupError(`${failure}, so everything has stopped.`);
}

export function startCommand(): Command {
  return new Command('start')
    .description('run every service in the dev profile, with its data in ./data')
    .option('--secure', 'require a token for book writes too')
    .option('--code-flow', "sign in at the issuer's page, not in the web page's form")
    .option('-D <key=value...>', 'a setting for every service')
    .addHelpText(
      'after',
      '\nBOOK_STORE_PORT, BOOK_STORE_CLIENT_PORT, PRIME_CHECKER_PORT and DEV_ISSUER_PORT move the ports.',
    )
    .action(start);
}

// labrig serve: the web runner.
import { Command } from 'commander';
import { STOP_SIGNALS } from '../stop-signals.ts';
import { param } from '../values/param.ts';
import type { ServeOptions } from '../web/server/listen.ts';
import { type FarmOptions, farmOption } from './farm/options.ts';
import { farmAccess, pluginsOfFarm } from './farm/serve-farm-access.ts';
import { collect, typed } from './options.ts';
import { print, printError } from './print.ts';
import { controlBySignals } from './signals.ts';

async function serve(options: ServeOptions & FarmOptions): Promise<void> {
  const access = await farmAccess(options);
  const farm = access && (await (await import('./farm/serve-farm.ts')).reachFarm(access));
  const server = await (await import('../web/server/listen.ts')).listen(options, farm);
  // These lines go unmasked: a lab's password may be as plain as "token" or "127".
  process.stdout.write(`The web runner is at ${server.link}\n`);
  if (server.readOnlyLink) process.stdout.write(`To look, but change and run nothing: ${server.readOnlyLink}\n`);
  for (const warning of server.warnings) printError(`warning: ${warning}`);
  print('Ctrl-C stops the server. Runs go on without it.');
  await new Promise((stopped) => {
    for (const signal of STOP_SIGNALS) process.once(signal, stopped);
  });
  server.close();
  await farm?.close();
}

/** What the server starts for each run, and for whatever else loads users' code. */
async function job(): Promise<void> {
  await (await import('../web/server/jobs/perform.ts')).performJob({ pluginsOfFarm, steer: controlBySignals });
}

export const command = new Command('serve')
  .description('Build plans, edit benches, run and watch in a browser.')
  .option(
    '--port <number>',
    '0 takes any free one (default: 7357, or a free one)',
    typed(param.int({ min: 0, max: 65535 })),
  )
  .option('--host <address>', 'listen on this address, where others may reach it', '127.0.0.1')
  .option('--allow-host <name>', 'another name that browsers use for this server; may be given several times', collect)
  .option('--tls-cert <file>', 'serve HTTPS with this certificate (PEM)')
  .option('--tls-key <file>', "the certificate's private key (PEM)")
  .option('--read-only-token', 'also print a link that can neither change nor run anything')
  .option(
    '--allow <folder>',
    'a folder outside the project that its files may name; may be given several times',
    collect,
  )
  .addOption(farmOption('also show this farm, and send runs to it'))
  .addCommand(new Command('job').action(job), { hidden: true })
  .helpCommand(false)
  .addHelpText('after', '\nExample:\n  labrig serve --port 8080')
  .action(serve);

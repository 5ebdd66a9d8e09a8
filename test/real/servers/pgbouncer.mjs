// Debian's PgBouncer in front of a server of `startPostgres`, with its defaults but for `settings`.
import { writeFileSync } from 'node:fs';
import { freePort, HOST, Host, isRoot, until } from './host.mjs';
import { installNeeds } from './needs.mjs';

/** It can stand in for `postgres`: its URLs lead through the pooler, and all else is the server's. */
export async function startPgBouncer({ postgres, ...settings }) {
  const host = new Host();
  const port = await freePort();
  const all = {
    listen_addr: HOST,
    listen_port: port,
    unix_socket_dir: '',
    auth_type: 'scram-sha-256',
    auth_file: host.path('users'),
    ...settings,
  };
  const lines = Object.entries(all).map(([name, value]) => `${name} = ${value}\n`);
  writeFileSync(host.path('users'), `"labrig" "${postgres.password}"\n`);
  writeFileSync(
    host.path('ini'),
    `[databases]\n* = host=${HOST} port=${postgres.port}\n[pgbouncer]\n${lines.join('')}`,
  );
  // It refuses to run as root.
  const child = host.spawn(['pgbouncer', ...(isRoot ? ['--user=postgres'] : []), host.path('ini')]);
  await until(() => child.exitCode !== null || host.log.includes('process up'), 'PgBouncer to start');
  const { stop, log } = host.server({});
  if (child.exitCode !== null) await stop().then(() => Promise.reject(new Error(`PgBouncer did not start:\n${log()}`)));
  const through = (url) => url.replace(`:${postgres.port}/`, `:${port}/`);
  return {
    ...postgres,
    port,
    log,
    stop,
    url: (...args) => through(postgres.url(...args)),
    newDatabase: async () => through(await postgres.newDatabase()),
  };
}
startPgBouncer.needs = () => installNeeds({ pgbouncer: 'pgbouncer' });

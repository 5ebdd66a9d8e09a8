// A PostgreSQL cluster of its own, from Debian's package, that asks for a password.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import {
  appendFileSync,
  chownSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  writeFileSync,
} from 'node:fs';
import { rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { freePort, HOST, Host, isRoot, until, which } from './host.mjs';

const PASSWORD = 'pg-sesame-7';
const DEBIAN = '/usr/lib/postgresql';

function programs() {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : [];
  const initdb = [...versions.map((version) => join(DEBIAN, version, 'bin/initdb')), 'initdb'].map(which).find(Boolean);
  return initdb && dirname(realpathSync(initdb));
}

/** PostgreSQL refuses to run as root. */
export function account() {
  const id = (flag) => Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }));
  return isRoot ? { uid: id('-u'), gid: id('-g') } : {};
}

// The server ends when its input does, so that it goes even with a test process that is killed.
const SUPERVISED = `exec 3<&0; "$@" & server=$!
  (read -r _ <&3; kill -QUIT $server; kill -CONT $server) >/dev/null 2>&1 &
  watcher=$!; wait $server; kill $watcher`;

/** `initdb` takes seconds, so the first cluster of a test run is copied for the others, with its owner and modes. */
async function copyOrMake(data, make) {
  const shared = process.env.LABRIG_TEST_CLUSTERS;
  if (!shared) return make();
  const copy = (from, to) => promisify(execFile)('cp', ['-Rp', from, to]);
  const fresh = join(shared, 'fresh');
  if (existsSync(fresh)) return copy(fresh, data);
  await make();
  const draft = join(shared, randomUUID());
  await copy(data, draft);
  // Another file's may have come first.
  await rename(draft, fresh).catch(() => {});
}

/** `settings` are those of postgresql.conf. With `on`, it runs on that host of `startNetwork`. */
export async function startPostgres({ on, ...settings } = {}) {
  const host = new Host();
  const [bin, user, data] = [programs(), account(), host.path('data')];
  const options = { ...user, cwd: host.folder, detached: true, env: { PATH: process.env.PATH, LC_ALL: 'C' } };
  const address = on?.address ?? HOST;
  let port;
  let running;
  let databases = 0;
  let frozen = [];

  const launch = (program, args) => {
    const entered = on?.enter([program, ...args], user);
    const child = entered
      ? spawn(entered[0], entered.slice(1), { ...options, uid: undefined, gid: undefined })
      : spawn(program, args, options);
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (host.log += text));
    return child;
  };
  const alive = () => running?.exitCode === null && running.signalCode === null;
  const pidFile = () => {
    try {
      return readFileSync(join(data, 'postmaster.pid'), 'utf8').split('\n');
    } catch {
      return [];
    }
  };
  const signal = (pids, name) => {
    for (const pid of pids) {
      try {
        process.kill(Number(pid), name);
      } catch {
        // It has just ended by itself.
      }
    }
  };
  const url = (database, role = 'labrig') => `postgres://${role}:${PASSWORD}@${address}:${port}/${database}`;

  async function start() {
    if (alive()) return;
    const all = {
      port,
      listen_addresses: address,
      unix_socket_directories: on ? data : '',
      fsync: 'off',
      shared_buffers: '32MB',
      max_connections: 200,
      dynamic_shared_memory_type: 'mmap',
      ...settings,
    };
    const flags = Object.entries(all).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
    running = launch('/bin/sh', ['-c', SUPERVISED, 'sh', join(bin, 'postgres'), '-D', data, ...flags]);
    await until(() => !alive() || pidFile()[7]?.trim() === 'ready', 'PostgreSQL to start');
    if (!alive()) throw new Error(`PostgreSQL did not start:\n${host.log}`);
  }

  function thaw() {
    signal(frozen, 'SIGCONT');
    frozen = [];
  }

  /** With `crash` there is no checkpoint, and the next start recovers from the log. */
  async function halt({ crash = false } = {}) {
    if (!alive()) return;
    thaw();
    signal(pidFile().slice(0, 1), crash ? 'SIGQUIT' : 'SIGINT');
    await once(running, 'exit');
  }

  /** Runs SQL as the superuser, and gives the rows. */
  async function admin(text, database = 'postgres') {
    const client = new pg.Client(url(database, 'postgres') + (on ? `?host=${data}` : '')).on('error', () => {});
    await client.connect();
    return (await client.query(text).finally(() => client.end())).rows;
  }

  async function initdb() {
    mkdirSync(data, { mode: 0o700 });
    if (isRoot) chownSync(data, user.uid, user.gid);
    writeFileSync(host.path('password'), PASSWORD, { mode: 0o644 });
    const flags = ['-U', 'postgres', '-A', 'scram-sha-256', '--pwfile=password', '-E', 'UTF8', '--no-sync'];
    const [status] = await once(launch(join(bin, 'initdb'), ['-D', data, ...flags]), 'close');
    if (status !== 0) throw new Error(`initdb failed:\n${host.log}`);
  }

  const removeFolder = host.server({}).stop;
  const stop = () => halt({ crash: true }).finally(removeFolder);
  try {
    await copyOrMake(data, initdb);
    if (on) appendFileSync(join(data, 'pg_hba.conf'), 'host all all samenet scram-sha-256\n');
    // Somebody else may take the port first.
    for (let tries = 1; !alive(); tries++) {
      port = await freePort();
      await start().catch((error) => (tries < 3 ? undefined : Promise.reject(error)));
    }
    await admin(`create role labrig login password '${PASSWORD}'`);
  } catch (error) {
    await stop();
    throw error;
  }

  return {
    port,
    password: PASSWORD,
    folder: host.folder,
    log: () => host.log,
    /** The path of `psql`, `pg_dump` and their like. */
    program: (name) => join(bin, name),
    url,
    admin,
    /** The URL of an empty database, for its owner, who is no superuser. */
    async newDatabase() {
      const name = `lab${++databases}`;
      await admin(`create database ${name} owner labrig`);
      return url(name);
    },
    start,
    halt,
    restart: (how) => halt(how).then(start),
    /** The server hangs: connections stay open and new ones are accepted, but nothing answers. */
    async freeze() {
      const backends = await admin('select pid from pg_stat_activity where pid <> pg_backend_pid()');
      frozen = [pidFile()[0], ...backends.map(({ pid }) => pid)];
      signal(frozen, 'SIGSTOP');
    },
    thaw,
    stop,
  };
}
startPostgres.needs = () => (programs() ? [] : ['install postgresql']);

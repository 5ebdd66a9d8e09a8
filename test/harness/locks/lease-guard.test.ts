import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { acrossHosts, farmBenchLock } from '../../../harness/locks/claims.ts';
import { extendLease, msLeft, readDeadline } from '../../../harness/locks/lease-file.ts';
import { familyOf, freeze, isFrozen, isRunning, signal } from '../../support/processes.ts';
import { project, repository } from '../../support/project.ts';
import { recordingDevice } from '../../support/recording-device.ts';

const until = (check) => vi.waitUntil(check, { timeout: 40_000, interval: 25 });
const HOUR = 3_600_000;

/** Does what the device tells it. It knows nothing of leases but its first line, like a user's own driver. */
const AGENT = `
  import { execSync, spawn } from 'node:child_process';
  import { writeSync } from 'node:fs';
  import { connect } from 'node:net';
  import { createInterface } from 'node:readline';
  import { guardLease } from './harness/locks/lease-guard.ts';
  guardLease();
  const socket = connect(Number(process.argv[2]), '127.0.0.1');
  const say = (line) => socket.write(line + '\\n');
  process.on('exit', () => writeSync(socket._handle.fd, 'goodbye\\n'));
  const stand = (next) => { next(() => say('woken')); process.kill(process.pid, 'SIGSTOP'); };
  const orders = {
    ping: () => say('pong'),
    env: () => say('env ' + execSync('echo "[$LABRIG_LEASE]"').toString().trim()),
    programs() {
      const daemon = execSync('setsid sleep 600 >/dev/null 2>&1 & echo $!').toString().trim();
      say('programs ' + daemon + ' ' + spawn('/bin/sleep', ['600'], { detached: true, env: {} }).pid);
    },
    spin() { say('spinning'); for (;;); },
    block() { say('blocking'); execSync('until [ -e go ]; do sleep 0.05; done'); setImmediate(() => say('back')); },
    immediate: () => stand(setImmediate),
    promise: () => stand((next) => Promise.resolve().then(next)),
  };
  createInterface(socket).on('line', (line) => orders[line]());
  say('ready');`;

const [{ text: bundle }] = buildSync({
  stdin: { contents: AGENT, resolveDir: repository },
  bundle: true,
  platform: 'node',
  write: false,
  define: { 'import.meta.url': JSON.stringify(pathToFileURL(join(repository, 'dist/agent.cjs')).href) },
}).outputFiles;

async function agent({ lease = true } = {}) {
  const [files, device] = [project({ 'agent.cjs': bundle }), await recordingDevice()];
  const file = files.path('lease');
  if (lease) extendLease(file, HOUR);
  const env = { ...process.env, LABRIG_LEASE: file };
  const child = spawn(process.execPath, ['agent.cjs', device.port], { cwd: files.root, env, stdio: 'ignore' });
  const ended = once(child, 'exit');
  onTestFinished(() => void child.kill('SIGKILL'));
  const order = async (line, answer) => {
    await until(() => device.lines.includes('ready'));
    device.tell(line);
    return answer && until(() => device.lines.find((each) => each.startsWith(answer)));
  };
  /** The steady clock stands still in a suspend, and the wall clock may have been set back. */
  const expire = (clock) => files.write('lease', JSON.stringify({ ...readDeadline(file), [clock]: 1 }));
  return { ...files, file, device, child, ended, order, expire };
}

describe.skipIf(process.platform !== 'linux')('a process under a lease', () => {
  test('does nothing where the file is missing from the start', async () => {
    const { ended, device } = await agent({ lease: false });
    expect(await ended).toEqual([null, 'SIGKILL']);
    expect(device.lines).toEqual([]);
  });

  test.for([
    ['its file is removed', ({ file }) => rmSync(file)],
    ['the wall clock alone says so', ({ expire }) => expire('wall')],
    ['the steady clock alone says so', ({ expire }) => expire('steady')],
  ])('ends by itself, with all that it started and no goodbye, when %s', async ([, lose]) => {
    const made = await agent();
    const { order, ended, device, child } = made;
    expect(await order('env', 'env')).toBe('env []');
    const [, watchdog] = familyOf(child.pid);
    signal([watchdog], 'SIGKILL');
    const programs = (await order('programs', 'programs')).split(' ').slice(1).map(Number);
    expect(programs.map(isRunning)).toEqual([true, true]);
    lose(made);
    expect(await ended).toEqual([null, 'SIGKILL']);
    await until(() => !programs.some(isRunning) && device.connections() === 0);
    expect(device.lines).not.toContain('goodbye');
  });

  test.for(['spins', 'is frozen alone'])('is ended from outside when it %s', async (how) => {
    const { order, ended, child, file } = await agent();
    const programs = (await order('programs', 'programs')).split(' ').slice(1).map(Number);
    await (how === 'spins' ? order('spin', 'spinning') : freeze([child.pid]));
    extendLease(file, 50);
    expect(await ended).toEqual([null, 'SIGKILL']);
    await until(() => !programs.some(isRunning));
  });

  // The process stops itself, so that it is known which callback is next.
  test.for(['immediate', 'promise'])('sends nothing from the %s that is next when it wakes', async (next) => {
    const { order, ended, child, file, device } = await agent();
    await order('ping', 'pong');
    freeze(familyOf(child.pid).slice(1));
    const { wall } = await shorten(file, order, next, child);
    device.tell('ping');
    await until(() => Date.now() > wall);
    child.kill('SIGCONT');
    expect(await ended).toEqual([null, 'SIGKILL']);
    await until(() => device.connections() === 0);
    expect(device.lines).toEqual(['ready', 'pong']);
  });

  /** Leaves the process frozen, knowing of a deadline that is near. */
  async function shorten(file, order, next, child) {
    extendLease(file, 1500);
    const deadline = readDeadline(file);
    await until(() => msLeft(deadline) < 900);
    await order(next);
    await until(() => isFrozen(child.pid) || !isRunning(child.pid));
    return deadline;
  }

  test('loses nothing by blocking its event loop while the lease is renewed', async () => {
    const { order, file, write, device, child } = await agent();
    await order('ping', 'pong');
    extendLease(file, 3000);
    const known = readDeadline(file);
    await until(() => msLeft(known) < 2500);
    await order('block');
    extendLease(file, HOUR);
    await until(() => msLeft(known) < 0);
    write('go', '');
    await until(() => device.lines.includes('back'));
    const [, watchdog] = familyOf(child.pid);
    child.kill('SIGKILL');
    await until(() => !isRunning(watchdog));
  });
});

test("only what belongs to this host gets the host's name", () => {
  const own = [
    ...['bench:/lab/a.xml', 'serial:/dev/ttyUSB0', 'serial:COM3', 'tcp:127.0.0.1:2001', 'jtag:/dev/bus/usb/001'],
    ...['power:http://localhost:8080, outlet 3', 'line:telnet [::1]:23, line 4'],
  ];
  const common = [
    ...[farmBenchLock('localhost'), 'tcp:192.0.2.127:22', 'tcp:10.127.0.1:22', 'tcp:localhost.example:22'],
    ...['power:snmp pdu1:161, outlet 3', 'chamber 2'],
  ];
  const named = acrossHosts([...own, ...common]);
  expect(named).toEqual([...own.map((lock) => expect.stringContaining(`${lock} on `)), ...common]);
  expect(acrossHosts(named)).toEqual(named);
});

// `Cli` with the default dialect, taking turns with a bare ssh2 channel on one OpenSSH server, and with pexpect
// where that is installed.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import ssh2 from 'ssh2';
import { Cli } from '../../dist/index.js';
import { startOpenSsh } from '../real/servers/ssh.mjs';
import { findPython } from './python.mjs';

const PROMPT = 'bench> ';
const LINE = `${'Gi0/1  connected  100  a-full  a-1000  10/100/1000BaseTX '.padEnd(73, '.')}\n`;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The least that a client can do: keep the bytes, and see whether they end with the prompt. */
async function bareShell({ host, port, user, password }, { terminalType, columns, rows }) {
  const client = new ssh2.Client().connect({ host, port, username: user, password });
  await once(client, 'ready');
  client.setNoDelay(true);
  const channel = await new Promise((resolve, reject) =>
    client.shell({ term: terminalType, cols: columns, rows }, (error, opened) =>
      error ? reject(error) : resolve(opened),
    ),
  );
  const run = (command) =>
    new Promise((resolve) => {
      const packets = [];
      let end = '';
      channel.on('data', function hear(packet) {
        packets.push(packet);
        end = (end + packet.latin1Slice(Math.max(0, packet.length - PROMPT.length))).slice(-PROMPT.length);
        if (end !== PROMPT) return;
        channel.off('data', hear);
        resolve(packets);
      });
      channel.write(`${command}\r`);
    });
  return { run, close: () => client.end() };
}

/** It times each command itself, so that the way to its process and back is not counted against it. */
function pexpectShell(python, { host, port, user, password }) {
  const script = fileURLToPath(new URL('pexpect_peer.py', import.meta.url));
  const child = spawn(python, [script, host, port, user, PROMPT], {
    env: { ...process.env, PEER_PASSWORD: password },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
  const run = async (command) => {
    child.stdin.write(`${command}\n`);
    const { value, done } = await answers.next();
    if (done) throw new Error('pexpect has ended.');
    return { ownMs: Number(value) };
  };
  return { run, close: () => child.stdin.end() };
}

/** The median milliseconds of each client. */
async function race(clients, command, rounds) {
  const times = clients.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, client] of clients.entries()) {
      const start = performance.now();
      const { ownMs } = await client.run(command);
      times[index].push(ownMs ?? performance.now() - start);
    }
  }
  return times.map(median);
}

/** How much the heap grows while a console that nobody asks says 100 MB. */
async function idleGrowth(cli, file) {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  collect();
  const before = process.memoryUsage().heapUsed;
  await cli.send(`for n in 1 2 3 4 5 6 7; do cat ${file}; done; echo fin""ished\r`);
  await cli.waitFor('finished', { timeout: '2m' });
  collect();
  return Math.max(0, process.memoryUsage().heapUsed - before) / 2 ** 20;
}

export default async function measure() {
  const server = await startOpenSsh();
  const cli = Object.assign(new Cli(), server.settings);
  const python = findPython('pexpect');
  let bare;
  let pexpect;
  try {
    const [small, large] = [1.5, 15].map((megabytes) => {
      const file = join(server.folder, `${megabytes}.txt`);
      writeFileSync(file, LINE.repeat((megabytes * 1e6) / LINE.length));
      return file;
    });
    await cli.init();
    bare = await bareShell(server.settings, cli);
    const both = [bare, cli];
    await race(both, `PS1='${PROMPT.trim()}'' '`, 1);
    await race(both, 'echo warm', 1000);
    const short = await race(both, 'echo ok', 2000);
    const tenth = await race(both, `cat ${small}`, 7);
    const whole = await race(both, `cat ${large}`, 5);
    const versus = (name, [floor, ours], peer = { unit: 'x bare ssh2', goal: 1.5 }) => {
      const detail = `${ours.toPrecision(3)} ms against ${floor.toPrecision(3)} ms`;
      return { name, value: ours / floor, detail, ...peer };
    };
    const peers = [];
    if (python) {
      pexpect = pexpectShell(python, server.settings);
      const peer = { unit: 'x tuned pexpect' };
      await race([pexpect], 'echo warm', 100);
      peers.push(versus('a short command', await race([pexpect, cli], 'echo ok', 2000), peer));
      peers.push(versus('15 MB of output', await race([pexpect, cli], `cat ${large}`, 5), peer));
    }
    return [
      versus('a short command', short),
      versus('15 MB of output', whole),
      ...peers,
      { name: 'ten times the output', value: whole[1] / tenth[1], unit: 'x as long', goal: 13 },
      { name: 'memory after 100 MB of chatter', value: await idleGrowth(cli, large), unit: 'MB more', goal: 5 },
    ];
  } finally {
    bare?.close();
    pexpect?.close();
    await cli.close();
    await server.stop();
  }
}

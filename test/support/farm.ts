// A farm on this machine: a database, workers that each have a home of their own as on another host, and devices on loopback.
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect, onTestFinished, vi } from 'vitest';
import { until } from '../real/servers/index.ts';
import { project } from './project.ts';

// Each starts dozens of processes one after the other, which takes minutes on a machine under heavy load.
vi.setConfig({ testTimeout: 180_000 });

/** A test says "begin NAME" to its bench's device, then "tick NAME" until the device lets it go, then "end NAME". */
export const DRIVER = `
import { once } from 'node:events';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
export class Box {
  port = 0;
  path = '';
  model = '';
  password = '';
  claims() { return [(this.path ? 'box.test:' : '127.0.0.1:') + this.port]; }
  async init() {
    this.socket = (this.path ? connect(this.path) : connect(this.port, '127.0.0.1')).setNoDelay();
    await once(this.socket, 'connect');
    this.answers = createInterface(this.socket.on('error', () => {})).on('error', () => {})[Symbol.asyncIterator]();
  }
  close() { this.socket.destroy(); }
  async say(line) { this.socket.write(line + '\\n'); return (await this.answers.next()).value; }
  async work(name, signal) {
    for (let answer = await this.say('begin ' + name); answer === 'wait'; answer = await this.say('tick ' + name))
      await sleep(20, undefined, { signal });
    await this.say('end ' + name);
  }
}`;

export const TESTS = `
import { param, test } from 'labrig';
import { Box } from './drivers/box.ts';
export const work = test({ use: { dut: Box }, params: { as: param.string() } }, ({ dut }, { params, signal }) =>
  dut.work(params.as, signal));`;

/** `<test>` elements that do `work` under these names. */
export const works = (...names) =>
  names.map((name) => `<test ref="tests.ts#work" name="${name}"><param name="as" value="${name}"/></test>`).join('');

/**
 * It keeps a test that `holds` names at work. `heard` has each line, with the connection that it came by.
 * With a `path` it listens there, where every network namespace reaches it.
 */
async function startDevice(holds, path) {
  const sockets = new Set();
  const device = { heard: [], port: 0, path };
  let connections = 0;
  const server = createServer({ noDelay: true }, (socket) => {
    const connection = ++connections;
    sockets.add(socket.on('error', () => {}));
    socket.setEncoding('utf8').on('data', (text) => {
      for (const line of text.trim().split('\n')) {
        const [verb, name] = line.split(' ');
        device.heard.push({ verb, name, connection });
        socket.write(holds.has(name) ? 'wait\n' : 'go\n');
      }
    });
  });
  device.switchOn = () =>
    new Promise((resolve) => server.listen(path ?? { port: device.port, host: '127.0.0.1' }, resolve));
  device.switchOff = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  };
  device.begun = () => device.heard.flatMap(({ verb, name }) => (verb === 'begin' ? name : []));
  await device.switchOn();
  device.port = server.address().port ?? Number(path.split('-').at(-1));
  onTestFinished(device.switchOff);
  return device;
}

/** With a `submitter`, which is a host of `startNetwork`, runs start there, and each worker needs a host too. */
export async function farm(postgres, files, submitter = undefined) {
  const url = await postgres.newDatabase();
  const p = project({ 'labrig.xml': '<labrig/>', 'drivers/box.ts': DRIVER, 'tests.ts': TESTS, ...files });
  const hosts = project();
  const holds = new Set();
  const devices = [];
  const sql = (text) => postgres.admin(text, new URL(url).pathname.slice(1));

  async function device() {
    devices.push(await startDevice(holds, submitter && hosts.path(`device-${devices.length + 1}`)));
    return devices.at(-1);
  }

  /** Writes a SUT file where only its worker sees it. Its checkout has no drivers. */
  function bench(name, { port, path }, { dut = '', more = '' } = {}) {
    const xml = `<sut><dut><class>../drivers/box.ts#Box</class><port>${port}</port>${path ? `<path>${path}</path>` : ''}${dut}</dut>${more}</sut>`;
    mkdirSync(hosts.path(name, 'sut'), { recursive: true });
    writeFileSync(hosts.path(name, 'sut', `${name}.xml`), xml);
    return hosts.path(name, 'sut', `${name}.xml`);
  }

  function startWorker(suts, args = [], env = {}, host = undefined) {
    const home = project();
    return home.start(['worker', '--farm', url, ...suts.flatMap((file) => ['--sut', file]), ...args], {
      env: { LABRIG_LOCKS: home.path('locks'), ...env },
      shell: host?.shell,
    });
  }

  /** Resolves when all its benches are in the pool. */
  async function worker(suts, args = [], env = {}, host = undefined) {
    const started = startWorker(suts, args, env, host);
    const ready = () => (started.seen().match(/: free$/gm)?.length ?? 0) >= suts.length;
    await until(
      () => ready() || started.child.exitCode !== null,
      () => `the worker to be ready:\n${started.seen()}`,
    );
    expect(ready(), started.seen()).toBe(true);
    return started;
  }

  let runs = 0;
  /** Starts `labrig run`. `ended` gives what `project().run` does. */
  function submit(...args) {
    const out = `results/farm-${++runs}`;
    const started = p.start(['run', ...args, '--farm', url, '--out', out], { shell: submitter?.shell });
    const ended = started.done.then((end) => ({ ...end, ...p.stored(out) }));
    return { ...started, out, ended, id: () => /the run (\S+) of the farm/.exec(started.seen())?.[1] };
  }

  /** The device at which the test of this name has begun. */
  async function whereBegun(name, times = 1) {
    const places = () => devices.flatMap((each) => each.begun().flatMap((begun) => (begun === name ? each : [])));
    await until(() => places().length >= times, `${name} to begin`);
    return places()[0];
  }

  /** Once a test has begun on a device, no word of an earlier one comes. */
  function expectNoOverlap() {
    for (const { heard } of devices) {
      let current = {};
      for (const { verb, name, connection } of heard) {
        if (verb === 'begin') current = { name, connection };
        else if (verb === 'tick' || verb === 'end') expect({ name, connection }).toEqual(current);
      }
    }
  }

  return { url, p, holds, sql, device, bench, startWorker, worker, submit, whereBegun, expectNoOverlap };
}

/** Each test of a run has exactly one final result in its journal, and it is this. */
export function expectOneResultEach({ events, statuses, output }, expected) {
  expect(statuses, output).toEqual(expected);
  const ends = events.filter(({ type }) => type === 'test-end').map(({ test }) => test);
  expect(ends.length).toBe(Object.keys(expected).length);
  expect(new Set(ends).size).toBe(ends.length);
}

export const allPassed = (...names) => Object.fromEntries(names.map((name) => [name, 'passed']));

/** The statuses of the attempts at a test. */
export function attemptsOf({ events }, name) {
  const { key } = events.flatMap(({ tests = [] }) => tests).find((test) => test.name === name);
  return events.flatMap(({ type, test, status }) => (type === 'attempt-end' && test === key ? status : []));
}

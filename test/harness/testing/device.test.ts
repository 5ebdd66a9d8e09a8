import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { Device, DeviceError } from '../../../harness/driver-api.ts';
import { project } from '../../support/project.ts';

class Open extends Device {
  host = 'rack-1';
  ask = (...args) => this.call(...args);
  dial = (work) => this.connecting(work);
}
const never = () => new Promise(() => {});
const untilAborted = (signal) => new Promise((resolve) => signal.addEventListener('abort', resolve));

test('calls take turns, but one inside another does not wait, nor one that only watches', async () => {
  const [device, order] = [new Open(), []];
  const note = (name) => async () => order.push(name);
  await Promise.all([
    device.ask('outer', async () => {
      await device.ask('inner', note('inner'));
      await new Promise((resolve) => setImmediate(resolve));
      order.push('outer');
    }),
    device.ask('next', note('next')),
    device.ask('watch', note('watch'), { watching: true }),
  ]);
  expect(order).toEqual(['watch', 'inner', 'outer', 'next']);
});

test('a call that a timer makes after its starter has ended waits for its turn', async () => {
  const [device, order] = [new Open(), []];
  let fire = () => {};
  const fired = new Promise((resolve) => {
    fire = resolve;
  });
  let late = Promise.resolve(0);
  await device.ask('start', async () => {
    late = fired.then(() => device.ask('late', async () => order.push('late')));
  });
  await device.ask('busy', async () => {
    fire();
    await new Promise((resolve) => setImmediate(resolve));
    order.push('busy');
  });
  await late;
  expect(order).toEqual(['busy', 'late']);
});

test.each([
  ['ignores its signal', never, 'TIMEOUT', 'no answer in 5 ms'],
  ['returns a part of the answer', untilAborted, 'TIMEOUT', 'no answer in 5 ms'],
  ['is connecting', (signal, device) => device.dial(() => untilAborted(signal)), 'CONNECT', 'no answer'],
  [
    'has more to say',
    (signal) => untilAborted(signal).then(() => Promise.reject(new DeviceError('TIMEOUT', 'it sent "OK" only'))),
    'TIMEOUT',
    'it sent "OK" only',
  ],
])('time runs out on work that %s, and the next call gets its turn', async (_, work, code, text) => {
  const device = new Open();
  await expect(device.ask('read', (signal) => work(signal, device), { timeout: 5 })).rejects.toMatchObject({
    code,
    message: expect.stringContaining(`Open (rack-1): could not read: ${text}`),
  });
  expect(await device.ask('again', async () => 1)).toBe(1);
});

test("a bug in the driver and a child's error pass unchanged", async () => {
  for (const error of [new TypeError('bug'), new DeviceError('LOGIN', 'no', { object: 'dut/cli' })])
    await expect(new Open().ask('read', () => Promise.reject(error))).rejects.toBe(error);
});

const METER = `import { Device, DeviceError } from 'labrig';
  export class Meter extends Device {
    host = ''; port = 0;
    get(path) {
      return this.call('get ' + path, async (signal) => {
        const reply = await fetch('http://' + this.host + ':' + this.port + path, { signal });
        if (!reply.ok) throw new DeviceError('REJECTED', 'HTTP ' + reply.status + '.');
        const text = await reply.text();
        if (path === '/token') this.addSecret(text);
        return { text, bytes: Buffer.from([0, 255]) };
      });
    }
    watch() { return this.call('see the lamp', (signal) => new Promise((end) => signal.addEventListener('abort', end)), { watching: true, timeout: 20 }); }
  }`;

async function served() {
  const server = createServer(({ url }, response) => {
    if (url === '/drop') response.destroy();
    else if (url !== '/silent')
      response.writeHead(url === '/refuse' ? 400 : 200).end(url === '/token' ? 'k3y-0f-s3ss10n' : '42');
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const stop = () => {
    server.close();
    server.closeAllConnections();
  };
  onTestFinished(stop);
  return { port: server.address().port, stop };
}

test('whose an object is decides the status of its errors, in a run and in its replay', async () => {
  const [live, dead] = [await served(), await served()];
  dead.stop();
  const { run, read } = project({
    'meter.js': METER,
    'bench.xml': `<sut>
      <dut><class>./meter.js#Meter</class><host>127.0.0.1</host><port>${live.port}</port></dut>
      <gone ref="dut"><port>${dead.port}</port></gone>
      <rack lab="true"><meter ref="dut"/><own ref="dut" lab="false"/></rack></sut>`,
    'tests.ts': `import { at, DeviceError, expect, report, test } from 'labrig';
      import { Meter } from './meter.js';
      const use = { dut: Meter, lab: at('rack/meter', Meter), own: at('rack/own', Meter) };
      export const reads = test({ use }, async ({ dut }) => {
        expect(await dut.get('/amps')).toEqual({ text: '42', bytes: Buffer.from([0, 255]) });
        report.info((await dut.get('/token')).text);
      });
      export const refused = test({ use }, ({ dut }) => dut.get('/refuse'));
      export const dropped = test({ use }, ({ dut }) => dut.get('/drop'));
      export const silent = test({ use, timeout: '500ms' }, ({ dut }) => dut.get('/silent'));
      export const unreached = test({ use: { gone: Meter } }, ({ gone }) => gone.get('/amps'));
      export const labRefuses = test({ use }, async ({ lab }) => { await lab.get('/amps'); await lab.get('/refuse'); });
      export const labSilent = test({ use, timeout: '1s' }, ({ lab }) => lab.get('/silent'));
      export const labInDefer = test({ use }, ({ lab }, { defer }) => defer(() => lab.get('/refuse')));
      export const labAfterFailure = test({ use }, ({ lab }) => { report.fail('bad'); return lab.get('/refuse'); });
      export const labExpected = test({ use, expectError: DeviceError }, ({ lab }) => lab.get('/refuse'));
      export const labRejects = test({ use }, ({ lab }) => expect(lab.get('/refuse')).rejects.toThrow('HTTP 400'));
      export const labWatches = test({ use }, ({ lab }) => lab.watch());
      export const ownRefuses = test({ use }, ({ own }) => own.get('/refuse'));`,
  });
  const statuses = {
    reads: 'passed',
    refused: 'failed',
    dropped: 'failed',
    silent: 'failed',
    unreached: 'blocked',
    labRefuses: 'blocked',
    labSilent: 'blocked',
    labInDefer: 'blocked',
    labAfterFailure: 'failed',
    labExpected: 'passed',
    labRejects: 'passed',
    labWatches: 'failed',
    ownRefuses: 'failed',
  };
  const logOf = ({ events }) =>
    events.filter(({ type }) => type === 'console').map(({ direction, text }) => `${direction} ${text}`);
  const night = await run('tests.ts', '--sut', 'bench.xml', '--record', 'rec');
  expect(night.statuses).toEqual(statuses);
  expect(night.tests[1].message).toBe(`dut (127.0.0.1:${live.port}): could not get /refuse: HTTP 400.`);
  expect(logOf(night).slice(0, 2)).toEqual(['sent get /amps', expect.stringMatching(/^heard .*42/)]);
  expect(read(`${night.out}/journal.ndjson`)).not.toContain('k3y-0f');
  live.stop();
  const replay = await run('tests.ts', '--sut', 'bench.xml', '--replay', 'rec');
  expect(replay.statuses).toEqual(statuses);
  expect(logOf(replay).slice(0, 2)).toEqual(logOf(night).slice(0, 2));
});

test('an alarm that comes just after the code of a test has ended is in its recording', async () => {
  const { run } = project({
    'tests.ts': `import { Device, test } from 'labrig';
      export class Siren extends Device {
        arm() { return this.call('arm', async () => void setImmediate(() => this.alarm('fire'))); }
      }
      export const arms = test({ use: { siren: Siren } }, ({ siren }) => siren.arm());`,
    'bench.xml': '<sut><siren><class>./tests.ts#Siren</class></siren></sut>',
  });
  for (const mode of ['--record', '--replay'])
    expect((await run('tests.ts', '--sut', 'bench.xml', mode, 'rec')).statuses).toEqual({ arms: 'failed' });
});

test("a lab's own fault blocks by an alarm too, and tests that an object in init has blocked replay as blocked", async () => {
  const { run } = project({
    'tests.ts': `import { Device, DeviceError, test } from 'labrig';
      export class Chamber extends Device {
        static lab = true;
        dead = false;
        init() { return this.call('connect', async () => { if (this.dead) throw new DeviceError('CONNECT', 'no.'); }); }
        heat() { return this.call('heat', async () => this.alarm(new DeviceError('REJECTED', 'too hot'))); }
      }
      export const first = test({ use: { dead: Chamber } }, () => {});
      export const second = test({ use: { idle: Chamber, dead: Chamber } }, () => {});
      export const hot = test({ use: { good: Chamber } }, ({ good }) => good.heat());`,
    'bench.xml': `<sut><good><class>./tests.ts#Chamber</class></good><idle><class>./tests.ts#Chamber</class></idle>
      <dead ref="good"><dead>true</dead></dead></sut>`,
  });
  for (const mode of ['--record', '--replay']) {
    const { statuses } = await run('tests.ts', '--sut', 'bench.xml', mode, 'rec');
    expect(statuses).toEqual({ first: 'blocked', second: 'blocked', hot: 'blocked' });
  }
});

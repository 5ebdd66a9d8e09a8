// Runs whose network fails on the way to a real server. A relay on loopback is that network.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { project } from '../../support/project.ts';
import * as real from '../servers/index.ts';

/**
 * A test sends its port `control` a word: `freeze` leaves the open links half-open, and `out` ends them. After `out`
 * the next four are dropped, which is more than the usual tries.
 */
async function network(port, drops = 0) {
  const relay = await real.serverForTest(real.startRelay, port);
  let left = drops;
  const listen = async (serve) => {
    const server = createServer((socket) => serve(socket.on('error', () => {})));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    return server.address().port;
  };
  const front = await listen((near) => {
    if (left-- > 0) return near.destroy();
    const far = connect(relay.port, '127.0.0.1').on('error', () => near.destroy());
    near
      .on('close', () => far.destroy())
      .pipe(far)
      .pipe(near);
  });
  const control = await listen((socket) =>
    socket.once('data', (word) => {
      if (String(word) === 'out') left = 4;
      relay[String(word) === 'out' ? 'cut' : 'freeze']();
      socket.end();
    }),
  );
  return { port: front, control };
}

const testsFor = (control) => `import { at, Cli, expect, poll, test } from 'labrig';
  import { once } from 'node:events';
  import { connect } from 'node:net';
  const use = { cli: at('dut/cli', Cli) };
  const tell = (word) => once(connect(${control}, '127.0.0.1').end(word).resume(), 'close');
  export const works = test({ use }, async ({ cli }) => expect((await cli.run('expr 6 + 1')).output).toBe('7'));
  export const out = test({ use }, async ({ cli }) => { await cli.disconnect(); await tell('out'); });
  export const freeze = test({}, () => tell('freeze'));
  export const types = test({ use }, ({ cli }) => cli.run('true', { timeout: '2s' }));
  export const execs = test({ use }, ({ cli }) => cli.exec('true', { timeout: '2s' }));
  export const late = test({ use, timeout: '10s' }, ({ cli }) => cli.run('true', { timeout: '1m' }));
  export const hangs = test({ use }, ({ cli }) => cli.run('sleep 600', { timeout: '2s' }));
  export const polls = test({ use }, ({ cli }) => poll(() => cli.run('true', { timeout: '2s' }), { timeout: '1m' }));`;

async function labOf(start, names, { drops, beside = '' } = {}) {
  const server = await real.serverForTest(start);
  const { port, control } = await network(server.port, drops);
  const settings = real.settingsXml({ ...server.settings, port, dialect: 'linux' });
  return project({
    'sut.xml': `<sut><dut><cli><class>Cli</class>${settings}</cli>${beside}</dut></sut>`,
    'tests.ts': testsFor(control),
    'plan.xml': `<plan>${names.map((name, n) => `<test ref="tests.ts#${name}" name="${n} ${name}"/>`).join('')}</plan>`,
  });
}

const notPassed = ({ tests }) =>
  tests.filter(({ status }) => status !== 'passed').map(({ name, status }) => `${name} ${status}`);

real.describeWith(real.startOpenSsh, 'a run over OpenSSH', () => {
  it('waits for an outage at its start, blames no dead link on the device, and replays alike', async () => {
    const names = [
      'works',
      'freeze',
      'types',
      'works',
      'freeze',
      'execs',
      'works',
      'freeze',
      'polls',
      'hangs',
      'works',
    ];
    const lab = await labOf(real.startOpenSsh, names, { drops: 4 });
    const run = await lab.run('plan.xml', '--sut', 'sut.xml', '--record', 'recording');
    expect(notPassed(run), run.output).toEqual(['2 types blocked', '5 execs blocked', '9 hangs failed']);
    expect(run.tests[2].message).toMatch(/the link was dead.*not sent again/);
    expect(run.events.find(({ type }) => type === 'log').message).toMatch(/dut\/cli: connected only at try 5/);
    const replay = await lab.run('plan.xml', '--sut', 'sut.xml', '--replay', 'recording');
    // A replay does not let a test reach the relay.
    expect(
      notPassed(replay).filter((each) => !each.includes('freeze')),
      replay.output,
    ).toEqual(notPassed(run));
  });

  it("blames no dead link on the device where the test's own timeout ends first", async () => {
    const lab = await labOf(real.startOpenSsh, ['works', 'freeze', 'late', 'works']);
    const run = await lab.run('plan.xml', '--sut', 'sut.xml');
    expect(notPassed(run), run.output).toEqual(['2 late blocked']);
    expect(run.tests[2].message).toMatch(/timed out after 10 s: .*the link was dead/);
  });
});

real.describeWith(real.startBusyboxTelnetd, 'a run over telnet, with a recovery', () => {
  it('takes no recovery step for an outage, and does not repeat a test that met a dead link', async () => {
    const beside = '<recovery><class>Recovery</class></recovery>';
    const lab = await labOf(real.startBusyboxTelnetd, ['works', 'out', 'works', 'freeze', 'types', 'works'], {
      beside,
    });
    const run = await lab.run('plan.xml', '--sut', 'sut.xml');
    expect(notPassed(run), run.output).toEqual(['4 types blocked']);
    expect([run.tests[4].attempts, run.results.recoveries ?? []]).toEqual([1, []]);
  });
});

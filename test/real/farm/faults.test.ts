import { readFileSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { allPassed, attemptsOf, expectOneResultEach, farm, works } from '../../support/farm.ts';
import { familyOf, freeze, isRunning, signal } from '../../support/processes.ts';
import { describeWith, startPostgres, until, useServer } from '../servers/index.ts';

const PLAN = `<plan name="night"><suite name="one">${works('a', 'b', 'c')}</suite><suite name="two">${works('d')}</suite></plan>`;
const ALL = allPassed('a', 'b', 'c', 'd');
/** Short, and yet long enough for a machine under load. */
const LEASE = ['--lease', '5s'];

/** The process id that a test last gave the device as its agent's. */
const agentAt = ({ heard }) => Number(heard.findLast(({ verb }) => verb === 'agent').name);
const isLockGuard = (pid) => isRunning(pid) && readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('\0orphans\0');

/** Two workers with a bench each, and a run whose test b is at work. */
async function underWay(postgres, args = []) {
  const f = await farm(postgres, { 'plan.xml': PLAN });
  const devices = [await f.device(), await f.device()];
  const workers = await Promise.all(devices.map((device, n) => f.worker([f.bench(`bench-${n}`, device)], args)));
  f.holds.add('b');
  const run = f.submit('plan.xml');
  const busy = devices.indexOf(await f.whereBegun('b'));
  return { f, run, busy, devices, workers };
}

describeWith(startPostgres, 'a farm with a fault', () => {
  const postgres = useServer(startPostgres);

  it('moves the unfinished tests of a killed worker within 30 s, and keeps the lost attempt', async () => {
    const { f, run, busy, devices, workers } = await underWay(postgres);
    const [{ killed }] = await f.sql('select now()::text as killed');
    workers[busy].child.kill('SIGKILL');
    await f.whereBegun('b', 2);
    f.holds.clear();
    const ended = await run.ended;

    expectOneResultEach(ended, ALL);
    expect(ended.code).toBe(0);
    expect(attemptsOf(ended, 'a')).toEqual(['passed']);
    expect(attemptsOf(ended, 'b')).toEqual(['interrupted', 'passed']);
    expect(ended.events.find(({ status }) => status === 'interrupted').message).toMatch(`bench-${busy} was lost`);
    expect(devices[1 - busy].begun().slice(-2)).toEqual(['b', 'c']);
    expect(ended.tests.map(({ bench }) => bench).slice(0, 3)).toEqual(
      [busy, 1 - busy, 1 - busy].map((n) => `bench-${n}`),
    );
    // The lease decides this, by the database's clock, and not the speed of the machine.
    const [{ soon }] = await f.sql(
      `select time < '${killed}'::timestamptz + interval '25 s' as soon from labrig.log where body like '%was lost%' limit 1`,
    );
    expect(soon).toBe(true);
    f.expectNoOverlap();
  });

  it("keeps the check that the plan's last hook had failed when its worker was killed", async () => {
    const f = await farm(postgres, {
      'plan.xml': `<plan name="night">${works('a')}<after ref="last.ts#audit"/></plan>`,
      'last.ts': `import { hook, report } from 'labrig';
        export const audit = hook(() => { report.fail('core dump found'); return new Promise(() => {}); });`,
    });
    const worker = await f.worker([f.bench('only', await f.device())], LEASE);
    const run = f.submit('plan.xml', '--fail-on', 'warning');
    await until(() => /passed +a\b/.test(run.seen()), run.seen);
    await until(() => f.p.read(`${run.out}/journal.ndjson`).includes('"message":"core dump found"'), 'the check');
    worker.child.kill('SIGKILL');
    const { code, tests } = await run.ended;
    expect([code, tests.find(({ role }) => role === 'hook')]).toMatchObject([
      1,
      { status: 'warning', bench: 'only', message: expect.stringContaining('core dump found') },
    ]);
  });

  it('gives the device of a killed agent to no other host while a program of that agent runs', async () => {
    const f = await farm(postgres, {
      'plan.xml': '<plan name="night"><test ref="program.ts#drives" name="a"/></plan>',
      'program.ts': `import { spawn } from 'node:child_process';
        import { once } from 'node:events';
        import { test } from 'labrig';
        import { Box } from './drivers/box.ts';
        const PROGRAM = \`process.on('SIGTERM', () => {});
          const socket = require('net').connect(process.argv[1], '127.0.0.1').resume();
          socket.write('begin ' + process.pid + '\\\\n');
          setInterval(() => socket.write('tick ' + process.pid + '\\\\n'), 20);\`;
        export const drives = test({ use: { dut: Box } }, async ({ dut }) => {
          if ((await dut.say('ask program')) === 'go') return dut.work('again');
          await dut.say('agent ' + process.ppid);
          await once(spawn(process.execPath, ['-e', PROGRAM, dut.port], { detached: true, stdio: 'ignore' }), 'exit');
        });`,
    });
    const device = await f.device();
    const first = await f.worker([f.bench('first', device)]);
    f.holds.add('program');
    const run = f.submit('plan.xml');
    await until(() => device.begun().length > 0, run.seen);
    const [agent, program] = [agentAt(device), Number(device.begun()[0])];
    onTestFinished(() => signal([program].filter(isRunning), 'SIGKILL'));
    f.holds.clear();
    await f.worker([f.bench('second', device)]);
    // With its guard frozen the program outlives the agent for as long as this test likes.
    const wake = freeze(familyOf(agent).filter(isLockGuard));
    signal([agent], 'SIGKILL');
    await until(() => /have not ended yet/.test(first.seen()) || device.begun().length > 1, first.seen);
    expect(device.begun()).toEqual([String(program)]);
    expect(run.seen()).not.toContain('was lost');
    wake();
    const ended = await run.ended;

    expectOneResultEach(ended, allPassed('a'));
    expect(attemptsOf(ended, 'a')).toEqual(['interrupted', 'passed']);
    expect(isRunning(program)).toBe(false);
    f.expectNoOverlap();
  });

  it.each(['agent', 'worker'])('gives no pass to a test whose %s was killed in a failing tear-down', async (killed) => {
    const f = await farm(postgres, {
      'plan.xml': '<plan name="night"><suite name="one"><test ref="vlan.ts#pings" name="a"/></suite></plan>',
      'vlan.ts': `import { fixture, test } from 'labrig';
        import { Box } from './drivers/box.ts';
        const vlan = fixture({ use: { dut: Box }, setUp() {}, async tearDown({ dut }) {
          await dut.say('agent ' + process.ppid);
          await dut.work('tear-down');
          throw new Error('the VLAN is still there');
        } });
        export const pings = test({ use: { dut: Box }, fixture: vlan }, ({ dut }) => dut.work('a'));`,
    });
    const device = await f.device();
    const worker = await f.worker([f.bench('first', device)], LEASE);
    const whole = await f.submit('plan.xml').ended;
    expect(whole.code).not.toBe(0);
    f.holds.add('tear-down');
    const run = f.submit('plan.xml');
    await f.whereBegun('tear-down', 2);
    await until(() => /passed +one\/a/.test(run.seen()), run.seen);
    await f.worker([f.bench('second', device)]);
    signal([killed === 'agent' ? agentAt(device) : worker.child.pid], 'SIGKILL');
    await until(() => run.seen().includes('was lost'), run.seen);
    f.holds.clear();
    const { code, statuses, output } = await run.ended;

    expect([code, statuses], output).toEqual([whole.code, whole.statuses]);
  });

  it.each(['with all its processes', 'alone'])(
    'lets a worker that was frozen %s say no more to the device',
    async (how) => {
      const f = await farm(postgres, { 'plan.xml': PLAN });
      // Two hosts reach one device, so the second can only start once the first has lost it.
      const device = await f.device();
      const first = await f.worker([f.bench('first', device)], LEASE);
      f.holds.add('b');
      const run = f.submit('plan.xml');
      await f.whereBegun('b');
      const second = f.startWorker([f.bench('second', device)], LEASE);
      await until(() => /second: held: .* is held by/.test(second.seen()), 'the second bench to wait');
      const wake = freeze(how === 'alone' ? [first.child.pid] : familyOf(first.child.pid));
      await f.whereBegun('b', 2);
      wake();
      await until(
        () => /lease is lost.*first: (held|free)/s.test(first.seen()),
        () => `the first worker to come back:\n${first.seen()}\n${second.seen()}`,
      );
      f.holds.clear();
      const ended = await run.ended;

      expectOneResultEach(ended, ALL);
      expect(attemptsOf(ended, 'b')).toEqual(['interrupted', 'passed']);
      // The device is free a moment before the lost suite is back in the queue, so the other suite may come first.
      expect(device.begun().sort()).toEqual(['a', 'b', 'b', 'c', 'd']);
      f.expectNoOverlap();
    },
  );

  it('goes on without a submitter that was killed, who can resume its folder or attach anew', async () => {
    const { f, run } = await underWay(postgres);
    await until(() => /passed +one\/a/.test(run.seen()), 'the first result');
    run.child.kill('SIGKILL');
    await run.done;
    const resumed = f.p.start(['run', '--resume', run.out, '--farm', f.url]);
    await until(() => resumed.seen().includes(run.id()), 'the resume to begin');
    f.holds.clear();
    const ended = { ...(await resumed.done), ...f.p.stored(run.out) };
    const again = await f.submit('--attach', run.id()).ended;

    for (const each of [ended, again]) {
      expectOneResultEach(each, ALL);
      expect(each.code).toBe(0);
      expect(attemptsOf(each, 'b')).toEqual(['passed']);
    }
    expect(again.tests).toEqual(ended.tests);
    f.expectNoOverlap();
  });

  it('loses nothing as its database restarts, and runs nothing twice', async () => {
    const { f, run } = await underWay(postgres);
    await postgres.halt({ crash: true });
    f.holds.clear();
    await until(() => run.seen().includes('out of reach'), 'the submitter to notice');
    await postgres.start();
    const ended = await run.ended;

    expectOneResultEach(ended, ALL);
    expect(ended.code).toBe(0);
    expect(ended.tests.map(({ attempts }) => attempts)).toEqual([1, 1, 1, 1]);
    f.expectNoOverlap();
  });

  it('stops driving devices where the database stays away past the lease, and goes on when it is back', async () => {
    const { f, run, workers } = await underWay(postgres, LEASE);
    await postgres.halt();
    await until(() => workers.every(({ seen }) => seen().includes('lease is lost')), 'the leases to end');
    f.holds.clear();
    await postgres.start();
    const ended = await run.ended;

    expectOneResultEach(ended, ALL);
    expect(attemptsOf(ended, 'a')).toEqual(['passed']);
    expect(attemptsOf(ended, 'b')).toEqual(['interrupted', 'passed']);
    f.expectNoOverlap();
  });

  it('lets a busy and an idle worker be stopped while the database is away, and loses no test', async () => {
    const { f, run, workers } = await underWay(postgres, LEASE);
    await postgres.halt();
    try {
      for (const { child } of workers) child.kill('SIGTERM');
      await until(
        () => workers.every(({ child }) => child.exitCode !== null),
        () => `the workers to end:\n${workers.map(({ seen }) => seen()).join('\n')}`,
      );
    } finally {
      await postgres.start();
    }
    f.holds.clear();
    f.startWorker([f.bench('late', await f.device())]);
    const ended = await run.ended;

    expectOneResultEach(ended, ALL);
    expect(attemptsOf(ended, 'b')).toEqual(['interrupted', 'passed']);
    f.expectNoOverlap();
  });
});

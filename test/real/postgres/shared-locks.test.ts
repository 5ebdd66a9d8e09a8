// Commands outside the farm, with LABRIG_LOCKS naming a database. Two "hosts" are two projects with a lock folder each.
import { readdirSync } from 'node:fs';
import { expect, it, onTestFinished, vi } from 'vitest';
import { acrossHosts } from '../../../harness/locks/claims.ts';
import { Database } from '../../../plugins/storage/postgres/database.ts';
import { familyOf, freeze, isFrozen } from '../../support/processes.ts';
import { project } from '../../support/project.ts';
import { recordingDevice } from '../../support/recording-device.ts';
import { describeWith, startPostgres, useServer } from '../servers/index.ts';

const until = (check) => vi.waitUntil(check, { timeout: 40_000, interval: 25 });

/** A user's own driver, which heeds no signal. */
const BOX = `
  import { once } from 'node:events';
  import { connect } from 'node:net';
  export class Box {
    port = 0;
    name = '';
    claims() { return ['tcp:127.0.0.1:' + this.port]; }
    async init() { this.socket = connect(this.port, '127.0.0.1'); await once(this.socket, 'connect'); }
    say(what) { this.socket.write(this.name + ' ' + what + '\\n'); }
    close() { this.say('close'); this.socket.end(); }
  }`;

const TESTS = `
  import { at, fixture, test } from 'labrig';
  import { once } from 'node:events';
  import { existsSync } from 'node:fs';
  const use = { dut: at('dut', Object) };
  const hold = async (dut) => {
    for (; !existsSync('go'); await new Promise((done) => setTimeout(done, 10))) dut.say('drives');
  };
  export const ready = fixture({ use, setUp() {}, tearDown: ({ dut }) => dut.say('tear-down') });
  export const quick = test({ use }, ({ dut }) => { dut.say('quick'); console.log(process.env.LABRIG_LOCKS); });
  export const holds = test({ use, fixture: ready }, ({ dut }, { defer }) => {
    defer(() => dut.say('defer'));
    return hold(dut);
  });
  export const lingers = test({ use }, ({ dut }) => hold(dut));
  export const later = test({ use }, ({ dut }) => dut.say('later'));
  export const stands = test({ use }, async ({ dut }) => {
    dut.say('stands ' + process.pid);
    await once(dut.socket, 'data');
    setImmediate(() => dut.say('woken'));
    process.kill(process.pid, 'SIGSTOP');
  });`;

const FLASH = `const socket = require('node:net').connect(Number(process.argv[2]), '127.0.0.1');
  setInterval(() => socket.write('a flashes\\n'), 10);`;

const tests = (...names) => names.map((name) => `<test ref="tests.ts#${name}"/>`).join('');

describeWith(startPostgres, 'locks in a database', () => {
  const server = useServer(startPostgres);

  async function lab(lease = '2m') {
    const [url, device] = [await server.newDatabase(), await recordingDevice()];
    const host = (name, env = {}) => {
      const files = project({
        'box.ts': BOX,
        'tests.ts': TESTS,
        'flash.cjs': FLASH,
        'tmp/.keep': '',
        'bench.xml': `<sut><dut><class>./box.ts#Box</class><name>${name}</name><port>${device.port}</port></dut></sut>`,
      });
      const own = { LABRIG_LOCKS: url, LABRIG_LOCKS_FOLDER: files.path('locks'), TMPDIR: files.path('tmp'), ...env };
      const start = (args, more = {}) => files.start(args, { env: { ...own, ...more } });
      const run = (what, more = {}, ...flags) => {
        files.write('plan.xml', `<plan name="nightly">${what}</plan>`);
        return start(['run', 'plan.xml', '--sut', 'bench.xml', ...flags], more);
      };
      return { ...files, start, run, labrig: (...args) => start(args).done };
    };
    const heard = (line) => until(() => device.lines.find((each) => each.startsWith(line)));
    /** What the first host sent once the second had begun. */
    const overlap = () => device.lines.slice(device.lines.indexOf('b quick')).filter((line) => line.startsWith('a '));
    return { url, device, host, heard, overlap, a: host('a', { LABRIG_LOCKS_LEASE: lease }), b: host('b') };
  }

  it('keeps a second host waiting through a restart of the database, and shows no password', async () => {
    const { a, b, heard, overlap } = await lab();
    const holder = a.run(tests('holds'));
    await heard('a drives');
    const waiter = b.run(tests('quick'), {}, '--out', 'out');
    await until(() => waiter.seen().includes('Waiting'));
    expect(waiter.seen()).toMatch(`(run nightly, process ${holder.child.pid})`);
    const [doctor, listed] = await Promise.all([b.labrig('doctor', '--sut', 'bench.xml'), a.labrig('locks')]);
    expect([doctor.code, doctor.stderr]).toEqual([3, expect.stringMatching(/Not free: tcp:\S+ on \S+ is held by/)]);
    expect(listed.stdout.match(/held by/g)).toHaveLength(1);
    expect(listed.stdout).toContain('awaited by');
    await server.restart({ crash: true });
    a.write('go', '');
    expect([(await holder.done).code, (await waiter.done).code]).toEqual([0, 0]);
    expect(overlap()).toEqual([]);
    expect(b.read('out/journal.ndjson')).toContain('postgres://');
    expect(b.read('out/journal.ndjson') + waiter.seen()).not.toContain(server.password);
    expect((await a.labrig('locks')).stdout).toContain('Nothing is held');
    expect([readdirSync(a.path('locks')), readdirSync(a.path('tmp'))]).toEqual([[], ['.keep']]);
  });

  it.skipIf(process.platform === 'win32')('stops the tests and programs of a run that is frozen alone', async () => {
    const { a, b, heard, overlap, device } = await lab('4s');
    const flash = `<test name="flash"><program run="flash.cjs"><arg>${device.port}</arg></program></test>`;
    const plan = `${tests('quick')}<suite name="s" parallel="2">${tests('holds')}${flash}</suite>${tests('later')}`;
    const holder = a.run(plan, {}, '--out', 'out');
    await Promise.all([heard('a drives'), heard('a flashes')]);
    const wake = freeze([holder.child.pid]);
    expect((await b.run(tests('quick')).done).code).toBe(0);
    await until(() => device.connections() === 0);
    wake();
    const { code, output } = await holder.done;
    expect([code, overlap()]).toEqual([3, []]);
    expect(output).toMatch(/The lease on the bench, in postgres:\/\/labrig@\S+, was lost/);
    expect(a.stored('out').statuses).toEqual({
      quick: 'passed',
      holds: 'interrupted',
      flash: 'interrupted',
      later: 'not-run',
    });
    a.write('go', '');
    a.write('flash.cjs', '');
    expect((await a.start(['run', '--resume', 'out'], { LABRIG_LOCKS_LEASE: '2m' }).done).code).toBe(0);
    expect(device.lines).toContain('a tear-down');
  });

  it.skipIf(process.platform !== 'linux')("ends a killed run's daemon before another host gets the bench", async () => {
    const { a, b, heard, overlap, device } = await lab('4s');
    a.write('daemon.cjs', `process.on('SIGTERM', () => {}); ${FLASH}`);
    a.write(
      'daemon.ts',
      `import { spawn } from 'node:child_process';
      import { at, test } from 'labrig';
      export const starts = test({ use: { dut: at('dut', Object) } }, ({ dut }) => {
        spawn(process.execPath, ['daemon.cjs', dut.port], { detached: true, stdio: 'ignore' });
      });`,
    );
    const holder = a.run(`<test ref="daemon.ts#starts"/>${tests('lingers')}`);
    await Promise.all([heard('a drives'), heard('a flashes')]);
    holder.child.kill('SIGKILL');
    expect((await b.run(tests('quick')).done).code).toBe(0);
    await until(() => device.connections() === 0);
    expect(overlap()).toEqual([]);
  });

  it.skipIf(process.platform === 'win32')('sends nothing when a whole machine wakes too late', async () => {
    const { a, b, heard, overlap, device } = await lab('4s');
    const holder = a.run(tests('stands'), {}, '--out', 'out');
    const worker = Number((await heard('a stands')).split(' ').at(-1));
    const wake = freeze(familyOf(holder.child.pid).filter((pid) => pid !== worker));
    device.tell('stop');
    await until(() => isFrozen(worker));
    const wakeWorker = freeze([worker]);
    expect((await b.run(tests('quick')).done).code).toBe(0);
    wakeWorker();
    await until(() => device.connections() === 0);
    wake();
    expect([(await holder.done).code, overlap()]).toEqual([3, []]);
    expect(a.stored('out').statuses).toEqual({ stands: 'interrupted' });
  });

  it('blames no test for a lease that is lost in its clean-up, and ends a run whose own process drives', async () => {
    const { url, a, host, heard, device } = await lab('5s');
    const db = await Database.open(url);
    onTestFinished(() => db.close());
    const cleaning = a.run(`<afterEach ref="tests.ts#lingers"/>${tests('quick')}`, {}, '--out', 'out');
    await heard('a drives');
    await db.query('delete from labrig.holders');
    expect(await cleaning.done).toMatchObject({ code: 3, output: expect.stringContaining('no longer has it') });
    expect(a.stored('out').statuses).toEqual({ quick: 'interrupted' });

    const c = host('c', { LABRIG_LOCKS_LEASE: '5s' });
    const inProcess = c.run(`<suite name="s" isolation="none">${tests('quick', 'holds')}</suite>`, {}, '--out', 'out');
    await heard('c drives');
    await db.query('delete from labrig.holders');
    expect(await inProcess.done).toMatchObject({ code: 3, stderr: expect.stringContaining('was lost') });
    expect(c.stored('out').events.filter(({ type }) => type === 'test-end')).toMatchObject([{ status: 'passed' }]);
    expect(device.lines.filter((line) => /close|defer|tear-down/.test(line))).toEqual([]);
  });

  it('ends a console that has lost its lease', async () => {
    const { url, a, device } = await lab('5s');
    const cli = `<class>Cli</class><protocol>telnet</protocol><host>127.0.0.1</host><port>${device.port}</port>`;
    a.write('cli.xml', `<sut><cli>${cli}</cli></sut>`);
    const { child, done } = a.start(['console', 'cli', '--sut', 'cli.xml', '--no-login']);
    await until(() => device.connections() === 1 || child.exitCode !== null);
    await server.admin('delete from labrig.holders', new URL(url).pathname.slice(1));
    expect(await done).toMatchObject({ code: 3, stderr: expect.stringContaining('was lost') });
  });

  it("keeps other hosts off a farm's bench that is reserved by name, but for the reserver", async () => {
    const { url, a, b, host, device } = await lab();
    const laptop = host('laptop', { LABRIG_LOCKS: '', LABRIG_FARM: url });
    expect((await laptop.labrig('locks', 'reserve', '--bench', 'rack-1')).stderr).toContain(
      'once a worker has offered',
    );
    const db = await Database.open(url);
    onTestFinished(() => db.close());
    await db.query('create table labrig.benches (name text, locks text[])');
    await db.query(`insert into labrig.benches values ('rack-1', $1)`, [acrossHosts([`tcp:127.0.0.1:${device.port}`])]);
    const { stdout } = await laptop.labrig('locks', 'reserve', '--bench', 'rack-1', '--note', "it's <mine>");
    const [, id] = /LABRIG_RESERVATION=(\w+)/.exec(stdout);
    const [kept, own, typo] = await Promise.all([
      a.run(tests('quick'), {}, '--lock-timeout', '0').done,
      b.run(tests('quick'), { LABRIG_RESERVATION: id }).done,
      laptop.labrig('locks', 'release', '--bench', 'rack1'),
    ]);
    expect([kept.code, own.code, typo.code]).toEqual([3, 0, 2]);
    expect(typo.stderr).toContain('Did you mean "rack-1"?');
    expect((await a.labrig('locks', 'reserve', '--sut', 'bench.xml')).stderr).toMatch(/Not reserved: .*it's <mine>/);
    expect((await b.labrig('locks', 'release', '--bench', 'rack-1')).stdout).toContain('Released the bench rack-1');

    // A host whose commands take no leases gets it in its folder too.
    await laptop.labrig('locks', 'reserve', '--sut', 'bench.xml');
    const runs = await Promise.all([laptop, a].map(({ run }) => run(tests('quick'), {}, '--lock-timeout', '0').done));
    expect(runs.map(({ output }) => output.includes('is reserved by'))).toEqual([true, true]);
    await laptop.labrig('locks', 'release', '--sut', 'bench.xml');
    expect((await laptop.labrig('locks', '--json')).stdout.trim()).toBe('[]');
  });

  it('blocks a run, and touches nothing, where the locks cannot be had', async () => {
    const { a, url, device } = await lab();
    const wrong = [
      [{ LABRIG_LOCKS: url.replace(server.password, 'wrong-sesame') }, 'password authentication failed'],
      [{ LABRIG_LOCKS: url.replace('postgres', 'postgre') }, 'does not begin with postgres://'],
      [{ LABRIG_LOCKS_LEASE: 'soon' }, 'Write a duration from 1s to 1h'],
    ];
    const runs = await Promise.all(wrong.map(([env]) => a.run(tests('quick'), env).done));
    expect(runs).toMatchObject(wrong.map(([, said]) => ({ code: 3, output: expect.stringContaining(said) })));
    expect(runs.map(({ output }) => output).join()).not.toContain('sesame');
    expect(device.lines).toEqual([]);
  });
});

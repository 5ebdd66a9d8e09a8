// How a worker's host, or the way that a project names its farm, may differ from the usual.
import { execFileSync, spawn } from 'node:child_process';
import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { allPassed, expectOneResultEach, farm, works } from '../../support/farm.ts';
import { bin, project, repository } from '../../support/project.ts';
import { isRoot } from '../servers/host.mjs';
import { describeWith, startPostgres, until, useServer } from '../servers/index.ts';

const PLAN = `<plan name="night">${works('a')}</plan>`;

describeWith(startPostgres, 'a farm', () => {
  const postgres = useServer(startPostgres);

  it('that labrig.xml declares takes a run with --farm, and stores no variable that only a comment names', async () => {
    const unit = '<exec-unit><class>FarmExecUnit</class><url>${env:LABRIG_FARM}</url></exec-unit>';
    const old = '<!-- <reporter><class>WebhookPublisher</class><url>${env:HOOK}</url></reporter> -->';
    const f = await farm(postgres, {
      'labrig.xml': `<labrig><plugins>${unit}${old}</plugins></labrig>`,
      'plan.xml': PLAN,
    });
    await f.worker([f.bench('only', await f.device())], ['--no-check']);
    const env = { LABRIG_FARM: f.url, HOOK: 'http://127.0.0.1/hooks/x7-Kq92' };
    const { code, output } = await f.p.start(['run', 'plan.xml', '--farm', '--bench-wait', '0'], { env }).done;
    expect(code, output).toBe(0);
    expect(JSON.stringify(await f.sql('select * from labrig.runs'))).not.toContain('x7-Kq92');
  });

  it('blocks a run, and says why, where the only worker cannot keep locks', async () => {
    const f = await farm(postgres, { 'plan.xml': PLAN });
    const device = await f.device();
    const worker = f.startWorker([f.bench('only', device)], ['--no-check'], {
      LABRIG_LOCKS: f.p.path('plan.xml', 'locks'),
    });
    await until(() => worker.seen().includes('only: '), worker.seen);
    const run = f.submit('plan.xml', '--bench-wait', '0');
    await until(() => /It waits for|blocked/.test(run.seen()), run.seen);
    expect(run.seen()).not.toContain('It waits for');
    const ended = await run.ended;
    expectOneResultEach(ended, { a: 'blocked' });
    expect(ended.tests[0].message).toMatch('only fails its health check: Locks cannot be kept in');
    expect(device.begun()).toEqual([]);
  });

  it.runIf(process.platform === 'linux')(
    'keeps a bench on which a test leaves files that its worker may not touch',
    async () => {
      const f = await farm(postgres, {
        'plan.xml': `<plan name="night"><test ref="more.ts#leaves"/>${works('a')}</plan>`,
        'more.ts': `import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
        import { test } from 'labrig';
        export const leaves = test({}, async (_, { folder, report }) => {
          const path = await folder();
          writeFileSync(path + '/capture', 'of another user', { mode: 0 });
          writeFileSync(path + '/core', 'left behind');
          mkdirSync(path + '/private', { mode: 0 });
          chmodSync(path, 0o555);
          report.fail('no link');
        });`,
      });
      const home = project();
      const worker = [
        process.execPath,
        bin,
        'worker',
        '--farm',
        f.url,
        '--sut',
        f.bench('only', await f.device()),
        '--no-check',
      ];
      const [program, ...args] = isRoot
        ? ['setpriv', '--bounding-set=-dac_override,-dac_read_search', ...worker]
        : worker;
      const child = spawn(program, args, { stdio: 'ignore', env: { ...process.env, LABRIG_HOME: home.root } });
      onTestFinished(() => {
        child.kill('SIGKILL');
        execFileSync('chmod', ['-R', 'u+rwX', home.root]);
      });
      const ended = await f.submit('plan.xml').ended;

      expect(ended.output).not.toContain('was lost');
      expectOneResultEach(ended, { leaves: 'failed', ...allPassed('a') });
      const kept = join(ended.out, /Its folder is kept: (work[^"]*)/.exec(JSON.stringify(ended.events))[1]);
      expect(f.p.read(`${kept}/core`)).toBe('left behind');
      expect(f.p.read(`${kept}/capture.left-out.txt`)).toContain('EACCES');
    },
  );

  it.runIf(process.platform !== 'win32')(
    'loads its queue through linked packages, also just after a look at a pipe',
    async () => {
      const p = project({
        'look.cjs': `require('node:async_hooks').createHook({ before: () => require('node:fs').statSync('pipe') }).enable();`,
      });
      for (const name of ['dist', 'package.json']) cpSync(join(repository, name), p.path(name), { recursive: true });
      symlinkSync(join(repository, 'node_modules'), p.path('node_modules'));
      execFileSync('mkfifo', [p.path('pipe')]);
      const args = [
        '--require',
        './look.cjs',
        'dist/labrig.cjs',
        'farm',
        '--json',
        '--farm',
        await postgres.newDatabase(),
      ];
      expect(JSON.parse(execFileSync(process.execPath, args, { cwd: p.root, encoding: 'utf8' })).runs).toEqual([]);
    },
  );

  it("runs tests whose names hold a bench's password, or the sender's, and gives each one result", async () => {
    const f = await farm(postgres, {
      'plan.xml': `<plan><suite name="one">${works('as-admin', 'plain', 'as-root')}</suite>
        <suite name="two">${works('of-guest', 'of-admin')}</suite></plan>`,
    });
    const secrets = { dut: '<password>admin</password>', more: '<rootPassword>root</rootPassword>' };
    await f.worker([f.bench('north', await f.device(), secrets)], ['-D', 'token=guest']);
    const { code, tests, output } = await f.submit('plan.xml', '-D', 'token=guest').ended;

    expect(
      tests.map(({ status }) => status),
      output,
    ).toEqual(Array(5).fill('passed'));
    expect(new Set(tests.map(({ id, repetition }) => `${id} ${repetition}`)).size).toBe(5);
    expect(code).toBe(0);
  });
});

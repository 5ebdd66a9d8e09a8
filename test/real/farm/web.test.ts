// The web runner's Farm page in a real browser, against a real database and real workers.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { ownerOf } from '../../../harness/results/folder-owner.ts';
import { farm, works } from '../../support/farm.ts';
import { project } from '../../support/project.ts';
import { startServer } from '../../support/server.ts';
import { describeWith, startBrowser, startPostgres, useServer } from '../servers/index.ts';

const MARKUP = '<img src=x onerror=alert(1)>';
const FILES = {
  'labrig.xml': '<labrig><plugins><reporter><class>./post.ts#Post</class></reporter></plugins></labrig>',
  'post.ts': `import { appendFileSync } from 'node:fs';
    export class Post { publishes = true; finish({ record }) { appendFileSync('sent.txt', record.start.name + '\\n'); } }`,
  'night.xml': `<plan name="night"><suite name="one">${works('a', 'b')}</suite><suite name="two">${works('c')}</suite></plan>`,
  'odd.xml': `<plan name="${MARKUP.replace('<', '&lt;')}"><suite name="radio">${works('r')}</suite></plan>`,
};

const soon = (look) => expect.poll(look, { timeout: 60_000 });
const sees = (locator) => soon(async () => (await locator.allInnerTexts()).join('\n').replace(/\s+/g, ' '));

async function serve(cwd, args, env = {}) {
  const server = await startServer(cwd, args, env);
  onTestFinished(async () => {
    await server.stop();
    // A follower outlives its server, and would wait for the database for ever.
    const results = join(cwd, 'results');
    for (const name of existsSync(results) ? readdirSync(results) : []) {
      const { pid } = ownerOf(join(results, name)) ?? {};
      if (pid) process.kill(pid, 'SIGKILL');
    }
  });
  return server;
}

describeWith(startPostgres, 'the web runner of a farm', () =>
  describeWith(startBrowser, 'in Chromium', () => {
    const postgres = useServer(startPostgres);
    const chromium = useServer(startBrowser);

    /** Any error or dialog fails the test, and so does the database's password in an answer. */
    async function visit(server, query) {
      const page = await chromium.browser.newPage({ viewport: { width: 1400, height: 1000 } });
      const faults = [];
      page.setDefaultTimeout(60_000);
      page.on('pageerror', (error) => faults.push(error.message));
      page.on('dialog', (dialog) => faults.push(dialog.message()) && dialog.dismiss());
      page.on('response', async (response) => {
        const text = await response.text().catch(() => '');
        if ([postgres.password, encodeURIComponent(postgres.password)].some((each) => text.includes(each)))
          faults.push(response.url());
      });
      onTestFinished(async () => {
        await page.close();
        expect([...faults, server.output()]).toEqual([expect.not.stringContaining(postgres.password)]);
      });
      await page.goto(`${server.link}&${query}`);
      const table = (name) => page.getByRole('table', { name, exact: true });
      const press = (name, within = page) => within.getByRole('button', { name, exact: true }).click();
      return { page, table, press, state: page.locator('.toolbar .state') };
    }

    it('starts, shows, opens and cancels runs, and tells of a lost bench and of a late one', async () => {
      const f = await farm(postgres, FILES);
      const [first, server] = await Promise.all([
        f.device().then((device) => f.worker([f.bench('north', device)], ['--label', 'fibre', '--lease', '5s'])),
        serve(f.p.path(), ['--farm', f.url]),
      ]);
      f.holds.add('b');
      const { page, table, press, state } = await visit(server, 'page=run&file=night.xml');
      await page.getByLabel('Labels').fill('Fibre');
      await page.getByLabel('Priority').fill('7');
      await sees(page.locator('.part')).toContain('It may go to north');
      await press('Run 3 tests on the farm');
      await sees(state).toBe('Running');
      await f.whereBegun('b');
      const odd = f.submit('odd.xml', '--label', 'wifi');

      await page.getByRole('link', { name: 'Farm', exact: true }).click();
      await sees(table('Runs going')).toMatch(/night fibre .* Running 0 of 2 suites done, now on north/);
      await sees(table('Benches')).toMatch(/north Busy one of .* fibre/);
      await sees(table('Queue')).toMatch(
        /1 night 7 two .* 2 <img src=x.* No bench can serve radio.* north has no label "wifi"/,
      );
      const cancel = `/api/farm/runs/${odd.id()}/cancel`;
      expect((await server.send('POST', cancel, { headers: { origin: 'http://localhost:1' } })).status).toBe(403);
      expect((await server.send('POST', cancel, { as: server.readOnlyToken })).status).toBe(403);
      expect((await server.send('POST', '/api/farm/runs/none/attach')).status).toBe(404);
      await press('Cancel', table('Runs going').getByRole('row').filter({ hasText: MARKUP }));
      await press('Cancel the run');
      expect((await odd.ended).output).toMatch(/cancelled by .* in the web runner/);
      expect((await server.send('POST', cancel)).status).toBe(409);
      const again = await server.post('/api/runs/farm-1/rerun');
      const queued = async () => (await server.get('/api/farm')).runs.find(({ state }) => state === 'waiting');
      await soon(queued).toMatchObject({ name: MARKUP, labels: ['wifi'], here: again });
      await server.post(`/api/runs/${again.id}/control`, { order: 'stop' });
      await soon(async () => (await server.get(`/api/runs/${again.id}`)).state).toBe('ended');

      // Another checkout looks on. As its service is stopped, the follower gets the signal too.
      const elsewhere = project(FILES);
      const onlooker = await serve(elsewhere.path(), ['--farm'], { LABRIG_FARM: f.url });
      const attach = `/api/farm/runs/${(await onlooker.get('/api/farm')).runs[0].id}/attach`;
      const [{ id }, twin] = await Promise.all([onlooker.post(attach), onlooker.post(attach)]);
      expect(twin.id).toBe(id);
      const { pid } = ownerOf(elsewhere.path('results', id));
      process.kill(pid, 'SIGTERM');
      await soon(async () => (await onlooker.get(`/api/runs/${id}`)).state).toBe('cut');
      await server.stop();
      const other = await visit(onlooker, 'page=farm');
      await other.press('Open', other.table('Runs going'));
      await sees(other.state).toBe('Running');

      first.child.kill('SIGKILL');
      f.startWorker([f.bench('south', await f.device())], ['--label', 'fibre']);
      await f.whereBegun('b', 2);
      f.holds.clear();
      await sees(other.state).toBe('Passed');
      await soon(() => readFileSync(f.p.path('sent.txt'), 'utf8')).toBe(`${MARKUP}\n${MARKUP}\nnight\n`);
      expect(existsSync(elsewhere.path('sent.txt'))).toBe(false);
      expect(readdirSync(elsewhere.path('results')).filter((name) => /^\d/.test(name))).toEqual([id]);

      const results = JSON.parse(readFileSync(elsewhere.path('results', id, 'results.json'), 'utf8'));
      expect(results.run.benches.map(({ name }) => name)).toEqual(['north', 'south']);
      expect(results.tests[1]).toMatchObject({
        bench: 'south',
        attemptResults: [{ bench: 'north' }, { status: 'passed' }],
      });
      await other.page.goto(`${onlooker.origin}/api/runs/${id}/files/index.html`);
      const main = other.page.locator('main');
      await sees(main).toMatch(/north, south.*Passed after an interruption.*north was lost/);
      await main.locator('.test-link').first().click();
      await sees(other.page.getByRole('navigation', { name: 'Attempts' })).toMatch(
        /Attempt 1 north .* Attempt 2 south/,
      );
      await other.page.getByRole('link', { name: 'Time line' }).click();
      await sees(main.locator('.lane').filter({ hasText: 'north' })).toMatch(/\ba b\b/);
      await other.page.getByRole('link', { name: 'Plan and benches' }).click();
      await sees(main).toMatch(/Benches north, south A farm's SUT files stay/);

      await other.page.goto(`${onlooker.origin}/?page=farm`);
      await sees(other.table('Latest runs')).toMatch(/night .* Passed 3 passed/);
      await sees(other.table('Benches')).toMatch(/north Lost .* south Free/);
      expect((await onlooker.get('/api/history?plan=night')).runs).toMatchObject([{ benches: ['north', 'south'] }]);
    }, 240_000);

    it('filters 1,000 benches of the farm that labrig.xml declares, and says when its database is away', async () => {
      const f = await farm(postgres, {
        'labrig.xml': `<labrig><plugins><exec-unit>
          <class>FarmExecUnit</class><url>\${env:LAB}</url><labels>fibre</labels>
        </exec-unit></plugins></labrig>`,
      });
      const server = await serve(f.p.path(), [], { LAB: f.url });
      expect((await server.get('/api/project')).farm.declared.labels).toEqual(['fibre']);
      expect(await server.get('/api/farm')).toMatchObject({ benches: [], queue: [], runs: [] });
      await f.sql(`
        insert into labrig.holders values (gen_random_uuid(), now() + '1h', '1h', false, 'qa', 'pc', 1, 'worker');
        insert into labrig.benches (name, host, holder, labels, objects, state, detail)
          select 'bench-' || n, 'rack-' || n / 10, id, '{fibre}', '{dut}', case when n % 400 = 0 then 'down' else 'free' end,
            case when n % 400 = 0 then '${MARKUP}' end from generate_series(1, 1000) n, labrig.holders;
        insert into labrig.schedules (name, plan, account, host, cron, time_zone, due, recipe, files)
          values ('nightly', 'night', 'qa', 'pc', '0 22 * * *', 'UTC', now() + '5h', '', '')`);
      await f.p.start(['locks', 'reserve', '--farm', f.url, '--bench', 'bench-7', '--note', 'new optics']).done;
      const { page, table } = await visit(server, 'page=farm');
      await sees(table('Schedules')).toContain('nightly night 0 22 * * * UTC in 5 h');
      await sees(table('Benches')).toMatch(/bench-400 Down <img src=x.* bench-7 Held Reserved by .*new optics/);
      expect(await table('Benches').getByRole('row').count()).toBe(26);
      await page.getByLabel('Filter benches').fill('DOWN rack-80');
      await sees(table('Benches').locator('tbody b')).toBe('bench-800');

      await postgres.halt();
      await sees(page.getByRole('alert')).toMatch(/state is not known.*Below is how it was/);
      expect((await server.send('GET', '/api/farm')).status).toBe(503);
      await postgres.start();
      await sees(page.getByRole('alert')).toBe('');
    }, 120_000);

    it('has no such page where the project has no farm, and shows no password of a farm that a plan names', async () => {
      const unit =
        '<exec-unit><class>FarmExecUnit</class><url>postgres://qa:slash/at@sign@127.0.0.1/lab</url></exec-unit>';
      const files = { ...FILES, 'own.xml': `<plan name="own"><plugins>${unit}</plugins></plan>` };
      const server = await serve(project(files).path(), [], { LABRIG_FARM: 'not meant' });
      const { page } = await visit(server, 'page=farm');
      await page.getByRole('heading', { name: 'Start a run' }).waitFor();
      expect(await page.getByText(/farm/i).count()).toBe(0);
      expect((await server.send('POST', '/api/runs', { body: { plan: 'night.xml', farm: {} } })).status).toBe(404);
      expect((await server.get('/api/file?file=own.xml')).text).toContain('<url>***</url>');
    });
  }),
);

// The report in a real browser, opened as a file.
import { copyFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { HtmlReporter } from '../../plugins/reporter/html/html.ts';
import { Page } from '../../plugins/reporter/html/page.ts';
import { badNight, heard, NOISE, newRun, noisyRun } from '../plugins/reporter/runs.ts';
import { project } from '../support/project.ts';
import { describeWith, startBrowser, until, useServer } from './servers/index.ts';

const sees = (locator) => expect.poll(async () => (await locator.allInnerTexts()).join('\n'), { timeout: 30_000 });
const fileOf = (folder) => pathToFileURL(join(folder, 'index.html')).href;

describeWith(startBrowser, 'the report in Chromium', () => {
  const chromium = useServer(startBrowser);

  /** Any error, dialog or request to a network fails the test. */
  async function visit(address, options = {}) {
    const page = await chromium.browser.newPage({ viewport: { width: 1300, height: 800 }, ...options });
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('dialog', (dialog) => faults.push(dialog.message()) && dialog.dismiss());
    page.on(
      'request',
      (request) => /^(file|data):/.test(request.url()) || request.url() === address || faults.push(request.url()),
    );
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.goto(address);
    return page;
  }

  async function open(run, hash = '', options = {}) {
    await new HtmlReporter().finish(run);
    return visit(fileOf(run.folder) + hash, options);
  }

  it('leads from a real run’s first screen to the failure, its attempts and its attachments, as one file', async () => {
    const lab = project({
      'labrig.xml': '<labrig/>',
      'sut.xml': '<sut><dut><password>open-sesame</password></dut></sut>',
      'plan.xml': `<plan name="night"><after ref="t.ts#hook"/>
        <test ref="t.ts#breaks" retries="1"/><test ref="t.ts#old"/><test ref="t.ts#fine"/></plan>`,
      't.ts': `import { expect, param, test } from 'labrig';
        const tonight = process.env.TONIGHT === 'yes';
        let tries = 0;
        export const breaks = test({ description: 'Ports are up.', params: { vlan: param.int({ default: 7 }) } }, async (_, { report }) => {
          report.summary('firmware', tonight ? '2.0' : '1.0');
          console.log('try number', ++tries);
          for (const value of [3, 5, 4]) report.measure('delay', value, { unit: 'ms', max: 9 });
          report.attach('eye.svg', '<svg xmlns="http://www.w3.org/2000/svg" width="30" height="9" onload="alert(1)"/>');
          report.attach('web.html', '<script>alert(2)</script>');
          await report.step('look at the port', () => expect({ up: !tonight }).toEqual({ up: true }));
        });
        export const old = test({}, () => expect('a').toBe('b'));
        export const fine = test({}, () => {});
        export const hook = test({}, (_, { report }) => { report.info('the hook speaks'); expect(tonight).toBe(false); });`,
    });
    for (const TONIGHT of ['no', 'yes'])
      await lab.start(['run', 'plan.xml', '--sut', 'sut.xml', '--out', `results/${TONIGHT}`], { env: { TONIGHT } })
        .done;
    copyFileSync(lab.path('results/yes/index.html'), lab.path('index.html'));
    const page = await visit(fileOf(lab.root));
    const main = page.locator('main');
    await sees(page.locator('header')).toMatch(/^FAILED\s+night/);
    await sees(main).toMatch(/firmware\s+2\.0.*New failures.*Product.*breaks.*try number 2.*Known failures.*old/s);

    await main.getByRole('link', { name: 'breaks' }).click();
    await sees(main).toMatch(
      /Ports are up.*vlan = 7.*new; last good run.*firmware 1\.0.*\+ +up: false.*t\.ts:10.*try number 2/s,
    );
    await sees(page.locator('.measurement')).toMatch(/at most 9 ms.*In this run.*Across runs/s);
    expect(await page.locator('canvas').count()).toBe(2);
    await expect.poll(() => page.locator('img').evaluate((image) => image.naturalWidth)).toBe(30);
    await sees(page.locator('figure')).toContain('<script>alert(2)</script>');
    await page.getByRole('link', { name: 'Attempt 1' }).click();
    await sees(page.getByLabel('Consoles')).toContain('try number 1');

    await page.getByRole('treeitem', { name: 'hook' }).click();
    await sees(main).toContain('the hook speaks');
    await page.getByRole('treeitem', { name: 'fine' }).click();
    await sees(page.locator('.history')).toContain('1 earlier run: 1 passed');
    expect(await page.locator('.strip > span').first().getAttribute('title')).toMatch(/^passed: .*firmware 1\.0/);
    await page.getByRole('link', { name: 'Outside tests' }).click();
    await sees(main).toMatch(/between tests.*the hook speaks/s);
    await page.getByRole('link', { name: 'Plan and benches' }).click();
    await sees(main).toMatch(/<plan name="night">.*<password>/s);
    expect(await page.content()).not.toContain('open-sesame');
  });

  it('is searched, filtered and walked by keyboard', async () => {
    const page = await open(badNight(project().root));
    const items = page.getByRole('treeitem');
    await sees(page.getByRole('row', { name: 'switching/converges' })).toMatch(/passed\s+blocked/);
    await sees(items.first()).toMatch(/^switching\s+3 problems$/);
    await page.keyboard.press('j');
    await sees(page.locator('h1')).toContain('createsVlan');
    await page.keyboard.press('/');
    await page.keyboard.type('refused linkc');
    await sees(items.locator('.name')).toBe('switching\nlinkComesUp');
    await page.getByRole('tree').focus();
    for (const key of ['End', 'Enter']) await page.keyboard.press(key);
    await sees(page.locator('main')).toMatch(/linkComesUp\s+blocked.*Lab.*connection refused/s);
    await page.getByLabel('Search tests').fill('');
    await page.getByRole('button', { name: '1 error' }).click();
    await sees(items.locator('.name')).toBe('system\nlogs');
    await page.getByRole('link', { name: 'Time line' }).click();
    await page.locator('.lane', { hasText: /^dut/ }).getByRole('link').click();
    await sees(page.locator('h1')).toContain('converges');
  });

  it('calls a test running or waiting in the grid and on the time line, while the run goes on', async () => {
    const lab = project();
    const run = newRun(lab.root, { benches: ['bench-a', 'bench-b'].map((name) => ({ name, file: name, text: '' })) });
    run.emit({ type: 'attempt-start', test: run.plan('soak'), attempt: 1 });
    run.plan('soak', { bench: 'bench-b' });
    lab.write('index.html', new Page(run).render({ time: Date.now(), withinMs: 3_600_000 }).join(''));
    const page = await visit(fileOf(lab.root));
    await sees(page.locator('.cell')).toMatch(/^\s*running\s+waiting$/);
    await page.getByRole('link', { name: 'Time line' }).click();
    expect(await page.locator('.bar').getAttribute('aria-label')).toMatch(/^soak: running/);
    expect(await page.locator('.bar.trouble').count()).toBe(0);
  });

  it('says that nothing needs a look only where no device was lost and no notice warns', async () => {
    const lost = { type: 'recovery', object: 'dut', cause: 'no answer', steps: [], recovered: false, durationMs: 1 };
    const notice = (level) => ({ type: 'notice', level, message: 'a remark' });
    const clear = [];
    for (const event of [notice('info'), notice('warn'), lost]) {
      const run = newRun(project().root);
      run.test('a', 'passed');
      run.emit(event);
      const page = await open(run.end());
      await page.locator('.tiles').waitFor();
      clear.push(await page.getByText('Nothing needs a look').count());
    }
    expect(clear).toEqual([1, 0, 0]);
  });

  it('follows the system’s theme until the reader chooses', async () => {
    const page = await open(badNight(project().root), '', { colorScheme: 'dark' });
    const scheme = () => page.evaluate(() => getComputedStyle(document.body).colorScheme);
    expect(await scheme()).toBe('dark');
    await page.getByRole('button', { name: 'Light' }).click();
    await expect.poll(scheme).toBe('light');
  });

  it('shows a reclassified result with its original, a late tear-down, recoveries and each attempt’s bar', async () => {
    const run = badNight(project().root);
    run.emit({ ...heard('late tear-down'), test: 1, attempt: 1 });
    run.emit({ type: 'annotation', test: 1, status: 'blocked', by: 'qa', text: 'a loose cable' });
    const steps = [
      { name: 'reconnect', durationMs: 5, message: 'no answer' },
      { name: 'cycle-power', durationMs: 9 },
    ];
    const loss = { type: 'recovery', bench: 'bench-a', cause: 'no answer', durationMs: 20 };
    run.emit({ ...loss, object: 'dut', after: 2, steps, recovered: true });
    run.emit({ ...loss, object: '', steps: [], recovered: false });
    run.test('far', 'blocked', { entries: [heard('connecting again', 'note')], message: 'nobody there' });
    const page = await open(run, '#test=1');
    await sees(page.locator('main')).toMatch(
      /blocked\s+was\s+failed.*by qa.*a loose cable.*contain 200.*late tear-down/s,
    );
    await page.getByRole('link', { name: 'Overview' }).click();
    await sees(page.locator('.recovery')).toMatch(
      /dut was lost, and recovered.*linkComesUp\s+no answer\s+reconnect\s+5 ms, did not help\s+cycle-power.*The bench was lost, and not.*No remedy/s,
    );
    await sees(page.locator('.cause', { hasText: 'nobody there' })).toMatch(/nobody there\s+far\s*bench-a\s*$/);
    await page.getByRole('link', { name: 'Time line' }).click();
    await page.getByRole('link', { name: 'linkComesUp, attempt 1: failed' }).press('Enter');
    await sees(page.locator('main')).toMatch(/the link stayed down.*dut was lost/s);
  });

  it('goes from a step to what was said in a log of many parts, and says so when they are missing', async () => {
    const run = newRun(project().root);
    const entries = [1, 2, 3].flatMap((step) => [
      { type: 'step-start', step, title: `boot ${step}` },
      heard(`greeting ${step} é`),
      heard('a line of chatter that goes on for about as long as a line on a console does\n'.repeat(45_000)),
      { type: 'step-end', step, status: 'passed', durationMs: 1 },
    ]);
    run.test('soak', 'passed', { entries: [...entries, heard('last words')] });
    const page = await open(run.end(), '#test=0');
    await sees(page.locator('.said').last()).toContain('last words');
    await page.getByRole('link', { name: 'boot 2' }).click();
    await sees(page.locator('.said.chosen').nth(1)).toContain('greeting 2 é');
    await page.reload();
    await sees(page.locator('.said.chosen').nth(1)).toContain('greeting 2 é');
    rmSync(join(run.folder, 'index.parts'), { recursive: true });
    await page.reload();
    await sees(page.locator('main')).toContain('Keep that folder beside this page');
  });

  it('finds a test among more than the page itself holds', async () => {
    const run = newRun(project().root);
    for (let n = 0; n <= 20_000; n++) run.plan(`suite ${n % 50}/case ${n}`);
    run.test('last', 'failed', { message: 'it broke' });
    run.test(String.raw`it's a \ "name"`, 'passed');
    const page = await open(run.end());
    await sees(page.locator('main')).toMatch(/of 20,003 results.*it broke\s+last/s);
    await page.getByLabel('Search tests').fill('case 19999');
    await page.getByRole('treeitem', { name: 'case 19999' }).click();
    await sees(page.locator('h1')).toContain('case 19999');
    await page.getByLabel('Search tests').fill('name');
    await sees(page.getByRole('treeitem')).toMatch(/^it's a \\ "name"\s+1\.5 s$/);
  });

  it('keeps text as text in every view', async () => {
    const text = `${NOISE}<!--<script><img src=x onerror=alert(1)>`;
    const page = await open(noisyRun(project().root, text));
    for (const hash of ['', 'test=0', 'test=1', 'view=devices', 'view=measurements', 'view=files']) {
      await page.goto(`${page.url().split('#')[0]}#${hash}`);
      await page.reload();
      await sees(page.locator('main')).toContain('\\u202e]]><b a="1">&amp;\'</script>é😀<!--<script><img');
      expect(await page.locator('img, b[a]').count()).toBe(0);
    }
  });

  it('shows the verdict, the failures and the tests under Jenkins’ policy', async () => {
    const lab = project();
    await new HtmlReporter().finish(badNight(lab.root));
    const policy = "sandbox allow-same-origin; default-src 'none'; img-src 'self'; style-src 'self';";
    const server = createServer((_, response) =>
      response
        .writeHead(200, { 'content-type': 'text/html', 'content-security-policy': policy })
        .end(lab.read('index.html')),
    );
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void server.close());
    const page = await visit(`http://127.0.0.1:${server.address().port}/`);
    await sees(page.locator('body')).toMatch(/^FAILED nightly.*to contain 200.*Lab faults.*system\/reboot/s);
  });

  it('keeps itself fresh while the run goes on, and after a kill does not look like a pass', async () => {
    const lab = project({
      't.ts': `import { existsSync } from 'node:fs';
        import { setTimeout } from 'node:timers/promises';
        import { test } from 'labrig';
        export const first = test({}, () => {});
        export const waits = test({}, async () => { 
          console.log('still here');
          while (!existsSync('go')) await setTimeout(50);
          console.log('news');
          await setTimeout(50_000);
        });`,
    });
    const { child, done } = lab.start(['run', 't.ts', '--out', 'out']);
    await until(() => lab.has('out/index.html') && lab.read('out/index.html').includes('still here'), 'a live page');
    const page = await visit(fileOf(lab.path('out')));
    await sees(page.locator('body')).toMatch(
      /INCOMPLETE.*The run has not ended.*1 running.*Not ended.*waits.*still here/s,
    );
    await sees(page.locator('.facts')).toMatch(/So far\s+[\d.]+ (s|min)/);
    lab.write('go', '');
    await expect(page.getByText('news').waitFor({ timeout: 40_000 })).resolves.toBeUndefined();
    child.kill('SIGKILL');
    await done;
    await page.clock.setFixedTime(Date.now() + 3_600_000);
    await page.reload();
    await sees(page.getByRole('status')).toContain('This run did not end');
    await sees(page.locator('.chips')).toContain('1 interrupted');
  });
});

// The drawing of a bench in a real browser: in the report, and in the web runner.
import { pathToFileURL } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { HtmlReporter } from '../../plugins/reporter/html/html.ts';
import { newRun } from '../plugins/reporter/runs.ts';
import { CABLED_PROJECT, cabled, randomBench } from '../support/benches.ts';
import { project } from '../support/project.ts';
import { startServer } from '../support/server.ts';
import { describeWith, startBrowser, useServer } from './servers/index.ts';

const texts = (page, selector) => expect.poll(() => page.locator(selector).allTextContents(), { timeout: 30_000 });

describeWith(startBrowser, 'the drawing of a bench in Chromium', () => {
  const chromium = useServer(startBrowser);

  /** Any error or dialog fails the test. */
  async function visit(address) {
    const page = await chromium.browser.newPage({ viewport: { width: 1300, height: 800 } });
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('dialog', (dialog) => faults.push(dialog.message()) && dialog.dismiss());
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.goto(address);
    return page;
  }

  async function openTest(cabling, roles) {
    const lab = project();
    const run = newRun(lab.root);
    run.emit({ type: 'cabling', bench: 'bench-a', ...cabling });
    const test = run.plan('one');
    run.emit({ type: 'attempt-start', test, attempt: 1, roles });
    await new HtmlReporter().finish(run.end());
    return visit(`${pathToFileURL(lab.path('index.html'))}#test=${test}`);
  }

  it('draws each bench that has cables, and marks the roles of a test on its own bench', async () => {
    const lab = project(CABLED_PROJECT);
    const benches = ['east', 'west', 'bare'].flatMap((name) => ['--sut', `${name}.xml`]);
    await lab.labrig('run', 'plan.xml', ...benches, '--out', 'out');
    const page = await visit(pathToFileURL(lab.path('out/index.html')).href);
    await texts(page, 'section:has(.drawing) h2').toEqual(['Bench east', 'Bench west']);
    await texts(page, '.drawing .name').toEqual(['r1', 'r2', 'r3', 'spare', 'core', 'edge']);
    await page.locator('.cause .test-link', { hasText: 'west' }).click();
    await texts(page, '.device.marked text').toEqual(['core', 'dut', 'xe-0/0/1', 'edge', 'peer', 'xe-0/0/7']);
    await texts(page, '.cable.marked text').toEqual(['link']);
    expect(await page.getByRole('img', { name: /2 devices and 1 cable\. core is dut\./ }).count()).toBe(1);
    await page.getByText('List of cables').click();
    await texts(page, '.drawing td').toEqual(['cables/c0 (link)', 'core (dut)', 'xe-0/0/1', 'edge (peer)', 'xe-0/0/7']);
  });

  it('keeps names as text, inside their boxes', async () => {
    const ports = ['<svg/onload=alert(1)>', 'TenGigabitEthernet1/0/24'];
    const page = await openTest(cabled([`a:1 b:${ports[0]}`, `b:${ports[1]} c:1`]), { '<b>dut</b>': 'b' });
    await texts(page, '.marked text').toEqual(['b', '<b>dut</b>', ...ports]);
    const [box, left, right] = await page
      .locator('.marked > rect, .marked .port text')
      .evaluateAll((all) => all.map((each) => each.getBoundingClientRect().toJSON()));
    const edges = [box.left, left.left, left.right, right.left, right.right, box.right];
    expect(edges).toEqual(edges.toSorted((a, b) => a - b));
  });

  it('shows the neighbours of a test’s devices on a large bench, or those of a chosen device', async () => {
    const bench = randomBench(200, 1000);
    const { path, a, b } = bench.cables[900];
    const page = await openTest(bench, { dut: a.path, peer: b.path, link: path });
    await texts(page, '.drawing .role').toHaveLength(3);
    await texts(page, '.drawing figcaption').toEqual([expect.stringMatching(/16 devices.* of 200 devices and 1,000/)]);
    await page.getByLabel('Neighbours of').selectOption('r7');
    const ends = bench.cables.flatMap((each) => [each.a, each.b]).filter((end) => end.path === 'r7');
    await texts(page, '.drawing .port').toEqual(expect.arrayContaining(ends.map(({ port }) => port)));
  });

  it('is on the web runner’s page of a bench that has cables, and in a test of its runs', async () => {
    const server = await startServer(project(CABLED_PROJECT).root);
    onTestFinished(() => server.stop());
    const page = await visit(server.link);
    await page.goto(`${server.origin}/?page=bench&file=bare.xml`);
    await page.getByRole('treeitem', { name: /r1/ }).waitFor();
    expect(await page.getByText('Cables', { exact: true }).count()).toBe(0);
    await page.goto(`${server.origin}/?page=bench&file=east.xml`);
    await page.getByText('Cables', { exact: true }).click();
    await texts(page, '.drawing .name').toEqual(['r1', 'r2', 'r3', 'spare']);

    const { json } = await server.send('POST', '/api/runs', { body: { plan: 'plan.xml', benches: ['east.xml'] } });
    await page.goto(`${server.origin}/?${new URLSearchParams({ page: 'run', run: json.id })}#test=1`);
    await texts(page, '.drawing .role').toEqual(['link', 'dut', 'peer']);
  });
});

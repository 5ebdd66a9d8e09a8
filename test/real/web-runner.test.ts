// The web runner's pages in a real browser, against the real server and a simulated switch.
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { startLabrig } from '../support/project.ts';
import { startServer } from '../support/server.ts';
import { describeWith, startBrowser, useServer } from './servers/index.ts';

const MARKUP = '<img src=x onerror=alert(1)>';

const FILES = {
  'labrig.xml': `<labrig>
    <plan file="suites/night.xml"/><sut file="sut/north.xml"/><repository name="core" path="core"/>
  </labrig>`,
  'core/ping.ts': `import { test } from 'labrig';\nexport const pings = test({}, () => {});`,
  'sut/lab.xml': `<sut>
  <dut>
    <cli>
      <class>Cli</class><protocol>ssh</protocol><host>127.0.0.1</host><port>\${live:simulator/port}</port>
      <user>admin</user><password>sim-pass</password><hostKey>any</hostKey><dialect>cisco-ios</dialect>
    </cli>
  </dut>
  <simulator><class>SimulatedSwitch</class></simulator>
</sut>\n`,
  'sut/north.xml': '<sut extends="lab.xml">\n  <!-- Rack 3 -->\n</sut>\n',
  'suites/night.xml': `<plan name="night">
  <test name="version">
    <command on="dut/cli" send="show version"/>
    <ask text="Is the LED green?" default="yes"/>
  </test>
  <test ref="t.ts#vlan"/>
  <test ref="t.ts#fickle"/>
  <test name="unwanted"><wait for="1ms"/></test>
</plan>\n`,
  'suites/slow.xml': '<plan name="slow"><test ref="t.ts#endless"/><test ref="t.ts#vlan"/></plan>',
  'suites/taped.xml': '<plan name="taped"><test ref="t.ts#vlan"/><test ref="t.ts#hot"/></plan>',
  'suites/draft.xml': `<plan name="draft">\r\n\t<!-- Keep me. -->\r\n\t<test   ref='t.ts#fickle'/>\r\n</plan>\r\n`,
  'suites/t.ts': `import { existsSync } from 'node:fs';
    import { setTimeout } from 'node:timers/promises';
    import { expect, fixture, param, test } from 'labrig';
    export const base = fixture({ setUp() {} });
    export const routed = fixture({ parent: base, params: { area: param.int() }, setUp() {} });
    export const vlan = test({ description: 'Creates a VLAN. ${MARKUP}', params: {
      id: param.int({ default: 10, max: 4094 }),
      medium: param.enum(['copper', 'fibre'], { default: 'copper', section: 'Link' }),
      wavelength: param.int({ default: 850, section: 'Link', when: ({ medium }) => medium === 'fibre' }),
      enable: param.secret({ optional: true }),
    } }, (_, { params, report }) => report.measure('id', params.id));
    export const fickle = test({}, () => { console.log('${MARKUP}'); expect(existsSync('mended')).toBe(true); });
    export const hot = test({}, (_, { report }) => report.warn('too hot'));
    export const endless = test({}, async (_, { signal }) => {
      for (let n = 1; ; n++) { console.log('tick ' + n); await setTimeout(20, 0, { signal }); }
    });`,
};

async function startLab() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'labrig-test-')));
  const write = (name, text) => writeFileSync(join(root, name), text);
  for (const folder of ['sut', 'suites', 'core']) mkdirSync(join(root, folder));
  for (const [name, text] of Object.entries(FILES)) write(name, text);
  let server = await startServer(root);
  return {
    ...server,
    root,
    write,
    read: (name) => readFileSync(join(root, name), 'utf8'),
    async restart(meanwhile) {
      await server.stop();
      await meanwhile();
      server = await startServer(root, ['--port', server.port]);
      Object.assign(this, { link: server.link, readOnlyLink: server.readOnlyLink });
    },
    stop: () => server.stop().then(() => rmSync(root, { recursive: true, force: true, maxRetries: 10 })),
  };
}

const soon = (look) => expect.poll(look, { timeout: 40_000 });
const sees = (locator) => soon(async () => (await locator.allInnerTexts()).join('\n'));

describeWith(startBrowser, 'the web runner in Chromium', () => {
  const chromium = useServer(startBrowser);
  const lab = useServer(startLab);

  /** Any error or dialog fails the test, and so does a secret of the bench in an answer. */
  async function visit(query, link = lab.link) {
    const page = await chromium.browser.newPage({ viewport: { width: 1400, height: 900 } });
    const faults = [];
    page.setDefaultTimeout(40_000);
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('dialog', (dialog) => faults.push(dialog.message()) && dialog.dismiss());
    page.on('response', async (response) => {
      if ((await response.text().catch(() => '')).includes('sim-pass')) faults.push(response.url());
    });
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.request.get(link);
    await page.goto(`${lab.origin}/?${query}`);
    const role = (kind, name) => page.getByRole(kind, { name, exact: true });
    return {
      page,
      role,
      press: (name) => role('button', name).click(),
      field: (name) => page.getByLabel(name, { exact: true }),
      state: page.locator('.toolbar .state'),
      save: async () => {
        await role('button', 'Save').click();
        await sees(page.getByRole('status')).toBe('Saved');
      },
    };
  }

  it('starts a run from the form, answers its question, reruns its failure, and keeps both in history', async () => {
    const { page, role, press, field, state } = await visit('');
    await field('unwanted').uncheck();
    await field('id').fill('5000');
    await sees(page.locator('.about.wrong')).toContain('at most 4094');
    expect(await role('button', 'Run 3 tests').isDisabled()).toBe(true);
    await field('id').fill('77');
    await field('enable').fill('open-sesame');
    await press('Run 3 tests');

    await sees(role('form', 'Question')).toContain('Is the LED green?');
    await page.reload();
    await sees(role('region', 'Consoles')).toContain('show version');
    await sees(page.locator('h1 .badge')).toBe('running');
    await press('Yes');
    await sees(state).toBe('Failed');
    await sees(page.locator('.standing')).toBe('2 passed, 1 failed');
    await page.getByRole('treeitem', { name: 'vlan' }).click();
    await sees(page.locator('.params')).toContain('id = 77');
    await page.getByRole('treeitem', { name: 'fickle' }).click();
    await sees(role('region', 'Consoles')).toContain(MARKUP);
    await press('Annotate');
    await field('Note').fill('a loose cable');
    await press('Save the note');
    await sees(page.locator('article')).toContain('a loose cable');

    lab.write('mended', '');
    await press('Rerun failures');
    await field('enable').fill('open-sesame');
    await press('Rerun');
    await sees(state).toBe('Passed');
    await role('link', 'History').click();
    await sees(page.locator('tbody .state')).toBe('Passed\nFailed');
    await press('Measurements');
    await sees(page.locator('.gallery .amount')).toBe('77');
    await press('Tests');
    await page.locator('.trend', { hasText: 'fickle' }).locator('a.failed').click();
    await sees(page.locator('article')).toContain('a loose cable');

    await press('Annotate');
    await field('Note').fill('the lab did it');
    await field('Count it as').selectOption('blocked');
    await press('Save the note');
    await sees(page.locator('.standing')).toBe('2 passed, 1 blocked');
    const [rerun] = (await lab.get('/api/runs')).runs;
    rmSync(join(lab.root, rerun.folder), { recursive: true, maxRetries: 10 });
    await role('link', 'History').click();
    await sees(page.locator('tbody .state')).toBe('Passed\nIncomplete');
    await sees(page.locator('tbody td:last-child')).toBe('not here\nOpen');
    expect(await page.locator('tbody tr').first().getByRole('link').count()).toBe(0);
  }, 180_000);

  it('follows a run from the command line, pauses it and cancels it', async () => {
    const run = startLabrig(['run', 'suites/slow.xml'], { cwd: lab.root });
    const { page, role, press, state } = await visit('');
    await page.getByRole('link', { name: /slow.*running/i }).click();
    await sees(role('region', 'Consoles')).toContain('tick 1\n');
    await press('Pause');
    await sees(state).toBe('Paused');
    await press('Go on');
    await sees(state).toBe('Running');
    await soon(() => role('region', 'Consoles').evaluate(({ scrollTop }) => scrollTop)).toBeGreaterThan(200);
    await press('Stop after this test');
    await press('Cancel');
    await press('Cancel the run');
    expect((await run.done).code).not.toBe(0);
    await sees(page.locator('.standing')).toBe('1 interrupted, 1 not-run');
    await page.getByLabel('Hide what went well').check();
    await sees(page.locator('.tree .name')).toBe('endless\nvlan');
  }, 180_000);

  it('builds a plan, shows a mistake at its field, and merges a change on disk', async () => {
    const { page, role, press, field, save } = await visit('page=plan&file=suites/draft.xml');
    await field('Search tests').fill('creates');
    await sees(page.locator('.offer')).toContain(MARKUP);
    await press('Add vlan');
    await field('id').fill('9999');
    expect(await field('wavelength').count()).toBe(0);
    await field('medium').selectOption('fibre');
    await field('Name').pressSequentially('on fibre');
    await sees(page.locator('.about.wrong')).toContain('at most 4094');
    await sees(role('treeitem', 'on fibre').locator('.pill')).toBe('1');
    await field('id').fill('20');
    await field('wavelength').fill('1310');

    await role('tree', 'Parts of the plan').press('Alt+ArrowUp');
    await press('Group');
    await page.getByRole('menuitem', { name: 'Loop' }).click();
    await field('Times').fill('3');
    await role('treeitem', 'fickle').click();
    await page.keyboard.press('Delete');
    await soon(() => role('treeitem', 'fickle').count()).toBe(0);
    await page.keyboard.press('Control+z');
    await field('Run fickle').click();
    await sees(page.locator('.off')).toBe('fickle');

    await role('link', 'History').click();
    lab.write('suites/draft.xml', `<!-- From an editor. -->\r\n${FILES['suites/draft.xml']}`);
    await page.getByRole('link', { name: /Build a plan.*unsaved/ }).click();
    await sees(page.getByRole('alert')).toContain('changed on disk');
    expect(await role('button', 'Save').isDisabled()).toBe(true);
    await press('Keep both');
    await save();
    expect(lab.read('suites/draft.xml').split('\r\n')).toEqual([
      '<!-- From an editor. -->',
      '<plan name="draft">',
      '\t<loop count="3">',
      '\t\t<test ref="t.ts#vlan" name="on fibre">',
      '\t\t\t<param name="id" value="20"/>',
      '\t\t\t<param name="medium" value="fibre"/>',
      '\t\t\t<param name="wavelength" value="1310"/>',
      '\t\t</test>',
      '\t</loop>',
      '\t<!-- Keep me. -->',
      expect.stringMatching(/^\t<test {3}ref='t.ts#fickle' +skip=.switched off.\/>$/),
      '</plan>',
      '',
    ]);

    await role('treeitem', 'on fibre').click();
    await field('enable').fill('open-sesame');
    expect(await field('enable').getAttribute('type')).toBe('password');
    await save();
    expect(lab.read('suites/draft.xml')).toContain('value="open-sesame"');
    await press('XML');
    expect(await field('XML').inputValue()).toContain('value="***"');
    await field('XML').fill('<plan>\n<suite>\n</plan>');
    await sees(page.locator('.findings b')).toContain('mistake');
    await press('Discard');
    await soon(() => field('XML').inputValue()).toContain('on fibre');

    await press('Builder');
    await field('Search tests').fill('core');
    await press('Add pings');
    await role('treeitem', 'pings').waitFor();
    lab.write('suites/draft.xml', '<plan name="theirs"/>');
    await press('Keep only mine');
    await sees(page.getByRole('alert')).toContain('which secret');
    await press('XML');
    await field('XML').fill((await field('XML').inputValue()).replace('***', 'typed-again'));
    await save();
    expect(lab.read('suites/draft.xml')).toMatch(/typed-again.*<test ref="ping.ts#pings" repository="core"/s);
  }, 180_000);

  it('overrides an inherited setting, and copies, reserves, examines and prepares a bench', async () => {
    const { page, role, press, field, state, save } = await visit('page=bench');
    await role('treeitem', 'cli').click();
    await sees(page.locator('.field', { has: field('user') })).toContain('inherited from sut/lab.xml:5');
    expect(await field('password').inputValue()).toBe('');
    await page.getByText('more settings').click();
    await field('timeout').fill('soon');
    await sees(page.locator('.about.wrong')).toContain('not a duration');
    await field('timeout').fill('45s');
    await save();
    expect(lab.read('sut/north.xml')).toMatch(/Rack 3 -->\s+<dut>\s+<cli>\s+<timeout>45s<\/timeout>/);

    await press('Copy');
    await field('File name').fill('sut/south');
    await press('Create');
    await soon(() => field('File').inputValue()).toBe('sut/south.xml');
    expect(lab.read('sut/south.xml')).toBe(lab.read('sut/north.xml'));
    await press('Reserve…');
    await field('Note').fill('new optics');
    await press('Reserve');
    await sees(role('region', 'Holders')).toMatch(/Reserved by .*new optics/);
    await press('Doctor');
    await press('Run doctor');
    await sees(page.locator('tbody .pill')).toBe('up\nup');
    await press('Release');
    await sees(role('region', 'Holders')).toContain('free');
    await press('Fixtures');
    await sees(page.locator('.fixtures ul ul b')).toBe('routed');
    await press('Take the bench to routed');
    await field('area').fill('1');
    await press('Take the bench there');
    await sees(state).toBe('Passed');
  }, 180_000);

  it('keeps unsaved changes while the server restarts', async () => {
    const { page, role, field, save } = await visit('page=plan&file=suites/slow.xml');
    await role('treeitem', 'endless').click();
    await field('Name').fill('for ev');
    await role('treeitem', 'for ev').waitFor();
    await lab.restart(() => field('Name').pressSequentially('er'));
    await page.request.get(lab.link);
    await role('treeitem', 'for ever').waitFor();
    await save();
    expect(lab.read('suites/slow.xml')).toContain('<test ref="t.ts#endless" name="for ever"/>');
  }, 180_000);

  it('shows a read-only link the plan and offers no change, and says what a missing file or token means', async () => {
    const { page, role, press, field } = await visit('page=plan&file=suites/gone.xml', lab.readOnlyLink);
    await sees(page.locator('.nothing')).toContain('suites/gone.xml does not exist');
    await field('File').selectOption('suites/night.xml');
    await role('treeitem', 'vlan').click();
    expect(await field('id').isDisabled()).toBe(true);
    expect(await page.getByRole('button', { name: /^(Save|Add vlan|New)$/ }).count()).toBe(0);
    await press('Dark');
    expect(await page.locator('html').getAttribute('data-theme')).toBe('dark');
    await page.context().clearCookies();
    await sees(page.getByRole('alert')).toContain('Open the link');
  }, 180_000);

  it('marks a replay and no other run, and reruns what --fail-on made a failure as a replay', async () => {
    for (const option of ['--record', '--replay'])
      await startLabrig(['run', 'suites/taped.xml', option, 'tape', '--fail-on', 'warning'], { cwd: lab.root }).done;
    const { page, role, press } = await visit('');
    const cards = page.locator('.run-card', { hasText: 'taped' });
    await sees(cards.locator('.pill')).toBe('replay\nFailed\nFailed');
    await cards.first().click();
    await sees(page.locator('.toolbar h1')).toBe('taped (replay)');
    await page.getByLabel('Hide what went well').check();
    await sees(page.locator('.tree .name')).toBe('hot');
    await press('Rerun failures');
    await sees(page.locator('.standing')).toBe('1 warning');
    await role('link', 'Run').click();
    await sees(cards.locator('.pill.warn')).toBe('replay\nreplay');
  }, 180_000);
});

import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DOMParser } from '@xmldom/xmldom';
import { expect, test } from 'vitest';
import { HtmlReporter } from '../../../plugins/reporter/html/html.ts';
import { project } from '../../support/project.ts';
import { badNight, heard, NOISE, newRun, noisyRun } from './runs.ts';

/** The page as a browser with no scripts has it. */
async function pageOf(run, reporter = new HtmlReporter()) {
  await reporter.finish(run);
  const source = readFileSync(join(run.folder, 'index.html'), 'utf8');
  const plain = source.slice(source.indexOf('<div id="plain">'), source.indexOf('<script type="application/json"'));
  const page = new DOMParser().parseFromString(plain, 'text/html');
  const all = (name) => [...page.getElementsByTagName(name)];
  return { source, plain, all, texts: (name) => all(name).map((element) => element.textContent) };
}

const chatter = () => [heard('a line of chatter\n'.repeat(500_000))];

test('with no script, it gives the verdict, then failures, then the lab’s faults by cause, then every test', async () => {
  const { texts } = await pageOf(badNight(project().root));
  expect(texts('h1')).toEqual(['FAILED nightly']);
  expect(texts('h2').join()).toBe(
    'Failures,Known failures,Lab faults,Cut short,Warnings,Passed on a retry,Notices,Results',
  );
  expect(texts('li')).toContain('firmware [bench-a]: 4.2.1');
  expect(texts('pre')[0]).toMatch(/to contain 200.*dut\/cli > show vlan/s);
  expect(texts('h4').filter((text) => text.startsWith('blocked'))).toEqual(['blocked: dut/cli: connection refused']);
  expect(texts('tr')).toHaveLength(12);
});

test('with no script, an error is not pushed out by routine notices, and the rest are counted', async () => {
  const run = newRun(project().root);
  for (let n = 0; n < 40; n++) run.emit({ type: 'notice', level: 'info', message: 'waiting for the bench' });
  run.emit({ type: 'notice', level: 'error', message: 'the disk is full' });
  const { texts } = await pageOf(run.end());
  expect(texts('pre')[0]).toBe('error: the disk is full');
  expect(texts('p')).toContain('… and 11 more notices, in results.json.');
});

test('failures are one cause where only numbers and transports differ, and not where the check does', async () => {
  const run = newRun(project().root);
  for (const link of ['ssh qa@10.0.0.1:22', 'telnet lab:23'])
    run.test(link, 'failed', {
      failure: { message: `dut/cli (${link}): no prompt ${link.length} s`, code: 'TIMEOUT' },
    });
  for (const line of [3, 9]) {
    const failure = { message: 'expected 1 to be 2', expected: '2', source: { file: '/lab/a.ts', line, column: 1 } };
    run.test(`check ${line}`, 'failed', { failure });
  }
  const { all } = await pageOf(run.end());
  expect(all('ul').map((list) => list.childNodes.length)).toEqual([3, 2, 1, 1]);
});

test('a failure is explained by its last attempt’s lines, up to the failed check', async () => {
  const run = newRun(project().root);
  const key = run.plan('a');
  const check = { type: 'check', title: 'toBe', status: 'failed' };
  for (const text of ['first try', 'second try'])
    run.attempt(key, 'failed', { entries: [heard(text), check, heard('cleaning up')] });
  run.emit({ type: 'test-end', test: key, status: 'failed' });
  const { plain } = await pageOf(run.end());
  expect(plain).toContain('second try');
  expect(plain).not.toMatch(/first try|cleaning up/);
});

test('text stays text', async () => {
  const shape = ({ all }) =>
    new Set(all('*').map((each) => `${each.tagName} ${[...each.attributes].map(({ name }) => name)}`));
  const plain = await pageOf(noisyRun(project().root, 'plain'));
  for (const text of [NOISE, '"><img src=x onerror=alert(1)></title></pre><!--<script>alert(1)</script>']) {
    const page = await pageOf(noisyRun(project().root, text));
    expect(shape(page)).toEqual(shape(plain));
    expect(page.source.split('<script').length).toBe(plain.source.split('<script').length);
    expect(page.source).not.toMatch(/[\0-\x08\x0b-\x1f]/);
  }
});

test('a run that has only passes so far does not look like a pass', async () => {
  const run = newRun(project().root);
  run.test('a', 'passed');
  const { texts, plain } = await pageOf(run);
  expect(texts('h1')).toEqual(['INCOMPLETE nightly']);
  expect(plain).toContain('has not ended');
});

test('a page stands there from the start, and the last one is that which the journal gives', async () => {
  const { root, read } = project();
  const reporter = new HtmlReporter();
  const run = badNight(root, { reporter });
  expect(read('index.html')).toContain('INCOMPLETE nightly');
  const live = await pageOf(run, reporter);
  expect(live.source).toBe((await pageOf(run)).source);
  expect(readdirSync(root)).toEqual(['index.html']);
});

test('a resumed run’s page holds what was said before the cut, once', async () => {
  const run = newRun(project().root);
  run.test('before', 'passed', { entries: [heard('said before')] });
  const reporter = new HtmlReporter();
  const started = reporter.start(run);
  run.emit({ type: 'run-resume' });
  run.test('after', 'passed', { entries: [heard('said after')] });
  run.end();
  await started;
  const events = [];
  for await (const event of run.events()) events.push(event);
  for (const event of events.slice(events.findIndex(({ type }) => type === 'run-resume'))) reporter.onEvent(event);
  expect((await pageOf(run, reporter)).source.match(/said (before|after)/g)).toEqual(['said before', 'said after']);
});

test('a large run keeps its page small, and a rebuild leaves no old part and no file of the user’s gone', async () => {
  const { root, write, has } = project();
  const run = newRun(root);
  for (let n = 0; n < 5000; n++) run.test(`pass ${n}`, 'passed');
  run.test('talks', 'failed', { entries: chatter(), failure: { message: 'no\n'.repeat(5000) } });
  const { source, texts } = await pageOf(run.end());
  expect(source.length).toBeLessThan(1_000_000);
  expect(texts('td')).toContain('talks');
  const parts = readdirSync(join(root, 'index.parts'));
  write('index.parts/notes.txt', 'mine');
  await pageOf(run);
  expect(readdirSync(join(root, 'index.parts'))).toHaveLength(parts.length + 1);
  expect(has('index.parts/notes.txt')).toBe(true);
});

test('parts that could not be written during the run are made from the journal at its end', async () => {
  const { root, path } = project();
  const reporter = new HtmlReporter();
  writeFileSync(path('index.parts'), 'in the way');
  const run = newRun(root, { reporter });
  run.test('talks', 'passed', { entries: chatter() });
  rmSync(path('index.parts'));
  await pageOf(run.end(), reporter);
  expect(readdirSync(path('index.parts')).length).toBeGreaterThan(10);
});

test('a journal cannot draw a file from outside its folder into the page', async () => {
  const { path } = project({ 'private.txt': 'not for the page', 'out/journal.ndjson': '' });
  const run = newRun(path('out'));
  const entry = { type: 'attachment', name: 'a', contentType: 'text/plain', file: '../private.txt', bytes: 16 };
  run.test('a', 'passed', { entries: [entry] });
  expect((await pageOf(run.end())).source).not.toContain(btoa('not for the page'));
  expect(existsSync(path('out/index.parts'))).toBe(false);
});

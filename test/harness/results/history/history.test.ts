import { execFile } from 'node:child_process';
import { appendFileSync, cpSync, readdirSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, test, vi } from 'vitest';
import { project, repository } from '../../../support/project.ts';

// Each test makes several runs, one after the other.
vi.setConfig({ testTimeout: 180_000 });

const TESTS = `
  import { expect, test } from 'labrig';
  const fails = (name) => test({}, (_, { props, report, sut }) => {
    report.measure('rate', Number(props.get('rate') ?? 1), { unit: 'pps' });
    report.summary('found', 'by a test');
    expect((props.get('fail') ?? '').split(',')).not.toContain(name);
    if (name === 'picky') expect(sut.value('summary/board')).toBe('rev A');
  });
  export const steady = fails('steady'), fresh = fails('fresh'), shaky = fails('shaky'), picky = fails('picky');`;

const FILES = {
  'tests.ts': TESTS,
  'plan.xml': '<plan name="nightly"><find path="tests.ts"/></plan>',
  'a.xml': '<sut><summary><board>rev A</board><apiToken>hush-hush-1</apiToken></summary></sut>',
  'b.xml': '<sut><summary><board>rev B</board></summary></sut>',
};

/** Earlier runs, all made by one process. */
function past(lab, runs) {
  const script = `import { startRun } from '${pathToFileURL(join(repository, 'dist/index.js'))}';
    for (const run of ${JSON.stringify(runs)}) await startRun({ plan: 'plan.xml', sut: ['a.xml'], ...run }).result;`;
  lab.write('past.mjs', script);
  return promisify(execFile)(process.execPath, ['past.mjs'], { cwd: lab.root });
}

test('a run and labrig history mark each failure, wherever the earlier runs were put', async () => {
  const lab = project(FILES);
  const run = (out, ...more) => lab.labrig('run', 'plan.xml', '--sut', 'a.xml', '--out', out, ...more);
  await run('x/1', '--summary', 'firmware=1.0', '-D', 'rate=10');
  await run('y', '--summary', 'firmware=1.1', '-D', 'rate=20', '-D', 'fail=shaky');
  await run('z', '--summary', 'firmware=1.2', '-D', 'rate=30', '-D', 'fail=steady');
  rmSync(lab.path('y'), { recursive: true });
  const last = await run('last', '--sut', 'b.xml', '-D', 'fail=steady,fresh,shaky');
  const { events } = lab.stored('last');
  expect(events.slice(-2).map(({ type }) => type)).toEqual(['history', 'run-end']);
  const history = events.at(-2);
  const of = (name, bench) => history.failures.find((each) => each.id.endsWith(name) && each.bench === bench);
  expect(['steady', 'fresh', 'shaky'].map((name) => of(name, 'a').mark)).toEqual(['persistent', 'new', 'flaky']);
  expect(of('picky', 'b').passesOn).toEqual(['a']);
  expect(of('shaky', 'a').recent.map(({ status }) => status)).toEqual(['passed', 'failed', 'passed']);
  expect(history.measurements[0].values.map(({ value }) => value)).toEqual([30, 20, 10]);

  expect(lab.stored('last').tests[0].history).toMatchObject({ mark: 'persistent', streak: 2 });

  const good = lab.stored('x/1').events[0].id;
  const listed = await lab.labrig('history', 'plan.xml');
  for (const { stdout } of [last, listed]) {
    expect(stdout).toContain('persistent (2 runs in a row)');
    expect(stdout).toContain('on this bench only (passes on a)');
    expect(stdout).toContain(`Last good run: ${good} (board rev A`);
  }
  expect(listed.stdout).toMatch(
    /nightly on a {2}4 passed {2}.*@.* {2}board=rev A .*firmware=1.0 {2}found=by a test {2}x.1/,
  );
  expect((await lab.labrig('history', '--test', 'shaky')).stdout).toContain('failed, rate 20 pps');
  for (const name of readdirSync(lab.path('.labrig/history')))
    expect(lab.read(`.labrig/history/${name}`)).not.toContain('hush');
  const wrong = await lab.labrig('history', 'nighty');
  expect([wrong.code, wrong.stderr]).toEqual([2, expect.stringContaining('Did you mean "nightly"?')]);
});

test('summaries are rebuilt from journals, and a torn one is passed over', async () => {
  const lab = project(FILES);
  await past(lab, [{}, { sut: ['b.xml'], out: 'away' }]);
  const runs = async (...more) => JSON.parse((await lab.labrig('history', '--json', ...more)).stdout);
  const before = await runs();
  for (const name of readdirSync(lab.path('.labrig/history'))) lab.write(`.labrig/history/${name}`, '{"form');
  const after = await runs('--add', 'away');
  const timeless = (all) => all.runs.map((run) => ({ ...run, durationMs: 0 }));
  expect(timeless(after)).toEqual(timeless(before));
  expect(after.latest).toEqual(before.latest);
  expect(after.runs).toHaveLength(2);
});

test("a storage of the user's own supplies history, and its failure changes no verdict", async () => {
  const lab = project({
    ...FILES,
    'labrig.xml': '<labrig><plugins><storage><class>./store.ts#Store</class></storage></plugins></labrig>',
    'store.ts': `export class Store { append() {} history() { return { add() { throw new Error('read-only'); }, remove() {},
      async *runs() { yield { id: 'from-afar', time: 1, exitStatus: 0, properties: [], tests: [{ id: 'picky', bench: 'b', status: 'passed' }] }; } }; } }`,
    'plan.xml': '<plan><test ref="tests.ts#picky"/></plan>',
  });
  const run = await lab.run('plan.xml', '--sut', 'b.xml');
  expect(run.code).toBe(1);
  expect(run.stdout).toContain('new; last good run from-afar');
  expect(run.stdout).toContain('History is not up to date: read-only');
  expect(lab.has('.labrig')).toBe(false);
});

test("retention prunes a plan's old finished runs in the results folder, and nothing else", async () => {
  const lab = project({ ...FILES, 'results/notes/todo.txt': 'mine', 'results/shared/mine.txt': 'mine' });
  utimesSync(lab.path('results/shared/mine.txt'), 1, 1);
  const run = (out) => lab.labrig('run', 'plan.xml', '--sut', 'a.xml', '--out', out);
  const outs = ['results/old', 'results/kept', 'results/resumed', 'results/shared', 'outside'];
  await past(lab, [...outs.map((out) => ({ out })), { out: 'results/trial', plan: 'tests.ts' }]);
  lab.write('results/kept/KEEP', '');
  appendFileSync(lab.path('results/resumed/journal.ndjson'), `{"type":"run-resume","time":${Date.now()}}\n`);
  cpSync(lab.path('results/old'), lab.path('results/copy'), { recursive: true });
  lab.write('labrig.xml', '<labrig><results keep="1" keepFor="1d"/></labrig>');
  expect((await run('results/young')).stdout).not.toContain('Pruned');
  lab.write('labrig.xml', '<labrig><results keep="2"/></labrig>');
  expect((await run('results/new')).stdout).toContain('Pruned 1 old run');
  expect(readdirSync(lab.path('results')).sort()).toEqual([
    'copy',
    'kept',
    'new',
    'notes',
    'resumed',
    'shared',
    'trial',
    'young',
  ]);
  expect(lab.has('outside/journal.ndjson')).toBe(true);
});

import { appendFileSync, cpSync, renameSync, rmSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { project, repository } from '../../support/project.ts';
import { schemaErrors } from '../../support/schemas.ts';

const TESTS = `
  import { expect, fixture, test } from 'labrig';
  import { existsSync } from 'node:fs';
  const up = fixture({ setUp() { if (existsSync('no-fixture')) throw new Error('it stays down'); } });
  export const first = test({}, (_, { report }) => {
    report.summary('firmware', existsSync('mended') ? '2.0' : '1.0');
    report.measure('delay', existsSync('mended') ? 15 : 10, { unit: 'ms' });
  });
  export const shaky = test({}, (_, { report }) => {
    report.attach('state', existsSync('mended') ? 'good' : 'bad');
    expect(existsSync('mended')).toBe(true);
  });
  export const third = test({ fixture: up }, () => {});
  export const fourth = test({}, () => expect(existsSync('broken')).toBe(false));`;

const NAMES = ['first', 'shaky', 'third', 'fourth'];
const planOf = (names) => `<plan name="night">${names.map((name) => `<test ref="tests.ts#${name}"/>`).join('')}</plan>`;
const bench = (files = {}) => project({ 'tests.ts': TESTS, 'plan.xml': planOf(NAMES), ...files });

test('every report is rebuilt as it was, after a move, from another folder, with the project gone', async () => {
  const [lab, desk] = [bench(), project({ 'labrig.xml': '<labrig><oops></labrig>' })];
  await lab.run('plan.xml', '--csv', '--markdown', '--text');
  const files = ['results.json', 'results.csv', 'measurements.csv', 'summary.md', 'summary.txt', 'journal.ndjson'];
  const before = files.map((file) => lab.read(`results/1/${file}`));
  renameSync(lab.path('results/1'), desk.path('moved'));
  rmSync(lab.root, { recursive: true });
  for (const file of ['results.json', 'junit.xml', 'index.html', 'measurements.csv']) rmSync(desk.path('moved', file));
  desk.write('moved/summary.md', 'stale');

  const { code, stdout, stderr } = await desk.labrig('report', 'moved');
  expect([code, stdout, stderr]).toEqual([
    0,
    expect.stringContaining('1 failed'),
    expect.stringContaining('labrig.xml:1'),
  ]);
  expect(files.map((file) => desk.read(`moved/${file}`))).toEqual(before);
  expect(desk.read('moved/junit.xml')).toMatch(/file="tests\.ts"[\s\S]*<failure[\s\S]*ATTACHMENT\|moved.attachments/);
  expect(desk.has('moved/index.html')).toBe(true);
  expect((await desk.labrig('report', 'moved/junit.xml', '--exit-status')).code).toBe(1);
});

test('a run that is going takes no annotation; once killed, with a torn line, it is reported and takes one', async () => {
  const lab = project({
    'tests.ts': `import { test } from 'labrig';
      export const done = test({}, () => {});
      export const hangs = test({}, () => new Promise((end) => setTimeout(end, 60_000)));
      export const never = test({}, () => {});`,
  });
  const run = lab.start(['run', 'tests.ts', '--out', 'out']);
  await vi.waitFor(() => expect(lab.read('out/journal.ndjson')).toContain('"attempt-start","test":2'), 30_000);
  const refusals = await Promise.all([
    lab.labrig('annotate', 'out', 'done', '--reason', 'early'),
    lab.labrig('report', 'out', '--out', 'merged'),
  ]);
  expect(refusals).toMatchObject(Array(2).fill({ code: 2, stderr: expect.stringContaining('still going') }));
  run.child.kill('SIGKILL');
  await run.done;
  appendFileSync(lab.path('out/journal.ndjson'), '{"type":"test-end","test":2,"sta');

  expect((await lab.labrig('report', 'out', '--exit-status')).code).toBe(3);
  expect(lab.stored('out').statuses).toEqual({ done: 'passed', hangs: 'interrupted', never: 'not-run' });
  await lab.labrig('annotate', 'out', 'hangs', '--reason', 'the host lost power');
  expect(lab.stored('out').events.at(-1)).toMatchObject({ type: 'annotation', text: 'the host lost power' });
  expect(lab.stored('out').results.verdict).toBe('incomplete');
});

test('a resume brings the reports that the first part asked for up to date', async () => {
  const lab = bench();
  await lab.run('plan.xml', '--text', '--stop-after', '1');
  expect(lab.read('results/1/summary.txt')).toContain('2 not-run');
  await lab.labrig('run', '--resume', 'results/1');
  expect(lab.read('results/1/summary.txt')).toContain('night FAILED: 3 passed, 1 failed\n');
});

test('shards and a rerun merge into one result for each test, in plan order', async () => {
  const lab = bench({ 'no-fixture': '' });
  const shard = (n) => lab.labrig('run', 'plan.xml', '--shard', `${n}/3`, '--out', `shard-${n}`);
  await Promise.all([1, 2, 3].map(shard));
  await lab.labrig('report', 'shard-3', 'shard-1', 'shard-2', '--out', 'night');
  const night = lab.stored('night');
  expect(night.tests.filter(({ role }) => !role).map(({ name }) => name)).toEqual(NAMES);
  expect(night.statuses).toMatchObject({ shaky: 'failed', third: 'blocked' });
  expect(night.tests[1].history.mark).toBe('new');

  lab.write('mended', '');
  rmSync(lab.path('no-fixture'));
  await lab.labrig('run', '--rerun-failed', 'night', '--out', 'again');
  const { code } = await lab.labrig('report', 'again', 'night', '--out', 'whole', '--exit-status');
  for (const folder of ['again', 'night']) rmSync(lab.path(folder), { recursive: true });
  const whole = lab.stored('whole');
  expect([code, whole.results.verdict, whole.tests.length]).toEqual([0, 'passed', 5]);
  expect(whole.tests[1].attemptResults).toMatchObject([
    { attempt: 1, status: 'failed' },
    { attempt: 2, status: 'passed' },
  ]);
  const attached = whole.events.filter(({ type }) => type === 'attachment');
  expect(attached.map(({ attempt, file }) => [attempt, lab.read(`whole/${file}`)])).toEqual([
    [1, 'bad'],
    [2, 'good'],
  ]);
  expect([...schemaErrors(night), ...schemaErrors(whole)]).toEqual([]);
});

test('a merge does not pass without one of its shards, or by a later run that says less', async () => {
  const lab = bench({ mended: '' });
  await Promise.all([1, 3].map((n) => lab.labrig('run', 'plan.xml', '--shard', `${n}/3`, '--out', `shard-${n}`)));
  const lacking = await lab.labrig('report', 'shard-1', 'shard-3', '--out', 'most', '--exit-status');
  expect(lacking).toMatchObject({ code: 3, stdout: expect.stringContaining('2/3 of night is missing') });

  lab.write('broken', '');
  await lab.run('plan.xml');
  lab.write('plan.xml', '<plan name="night"><test ref="tests.ts#fourth" skip="not now"/></plan>');
  lab.write('other.xml', '<plan name="other"><test name="fourth" ref="tests.ts#first"/></plan>');
  await Promise.all([lab.run('plan.xml'), lab.run('other.xml')]);
  await lab.labrig('report', 'results/1', 'results/2', 'results/3', '--out', 'all');
  expect(lab.stored('all').tests.filter(({ name }) => name === 'fourth')).toMatchObject([
    { id: 'night/fourth', status: 'failed' },
    { id: 'other/fourth', status: 'passed' },
  ]);
});

test('a merge remembers the shards that it lacks, however they were written, until they are added', async () => {
  const lab = bench({ mended: '' });
  const shards = { one: '1 of 3', two: '2of3', three: '3/3', half: '2/2' };
  await Promise.all(
    Object.entries(shards).map(([out, n]) => lab.labrig('run', 'plan.xml', '--shard', n, '--out', out)),
  );
  await lab.labrig('run', 'plan.xml', '--name', 'first', '--out', 'extra');
  const merge = async (out, ...runs) => (await lab.labrig('report', ...runs, '--out', out, '--exit-status')).code;
  expect([
    await merge('unlike', 'one', 'half'),
    await merge('most', 'one', 'two'),
    await merge('more', 'most', 'extra'),
    await merge('whole', 'more', 'three'),
  ]).toEqual([3, 3, 3, 0]);
});

test('a comparison names what broke, was fixed, came and went, and which values moved', async () => {
  const lab = bench({
    'plan.xml': planOf(['first', 'shaky', 'fourth']).replace(
      '</plan>',
      '<test name="old" ref="tests.ts#third"/></plan>',
    ),
  });
  await lab.run('plan.xml');
  for (const [file, text] of Object.entries({ mended: '', broken: '', 'plan.xml': planOf(NAMES) }))
    lab.write(file, text);
  await lab.run('plan.xml');
  const [text, json, same] = await Promise.all([
    lab.labrig('report', 'results/2', '--compare', 'results/1', '--exit-status'),
    lab.labrig('report', 'results/2', '--compare', 'results/1', '--json'),
    lab.labrig('report', 'results/2', '--compare', 'results/2', '--exit-status'),
  ]);
  expect([text.code, json.code, same.code]).toEqual([1, 0, 0]);
  expect(text.stdout).toContain('first: delay 10 ms -> 15 ms (+50.0%)');
  expect(JSON.parse(json.stdout)).toMatchObject({
    newFailures: [{ id: 'fourth', before: 'passed', after: 'failed' }],
    fixed: [{ id: 'shaky' }],
    added: [{ id: 'third' }],
    removed: [{ id: 'old' }],
    changed: [],
    properties: [{ name: 'firmware', before: '1.0', after: '2.0' }],
  });
});

test('a reclassification changes the verdict and history, and the original stays in view', async () => {
  const [lab, desk] = [bench(), project()];
  const run = await lab.run('plan.xml', '--markdown');
  const journal = lab.read('results/1/journal.ndjson');
  const args = ['shaky', '--status', 'passed', '--reason', 'a <wrong> limit', '--by', 'qa'];
  expect(await desk.labrig('annotate', lab.path('results/1'), ...args)).toMatchObject({ code: 0, stderr: '' });

  const after = lab.stored('results/1');
  expect(lab.read('results/1/journal.ndjson').startsWith(journal)).toBe(true);
  expect(after.results).toMatchObject({ verdict: 'passed', exitStatus: 0, run: run.results.run });
  expect(after.tests[1]).toMatchObject({
    status: 'passed',
    original: { status: 'failed', message: run.tests[1].message },
    annotations: [{ by: 'qa', text: 'a <wrong> limit', status: 'passed' }],
  });
  expect(lab.read('results/1/summary.md')).toContain('originally failed');
  expect(lab.read('results/1/junit.xml')).not.toContain('<failure');
  expect((await lab.run('plan.xml')).tests[1].history).toMatchObject({ mark: 'new', lastGoodRun: run.results.run.id });
});

test('bad input is told with a remedy, and nothing is written', async () => {
  const lab = project({ 'empty/journal.ndjson': '', 'damaged/journal.ndjson': 'not json\n' });
  cpSync(`${repository}/test/formats/samples/journal-1/run`, lab.path('run'), { recursive: true });
  const journal = lab.read('run/journal.ndjson');
  const cases = [
    [['report', 'nowhere'], 'holds no run'],
    [['report', 'empty'], 'holds no run'],
    [['report', 'damaged'], 'journal.ndjson:1:1'],
    [['report', 'run', 'run'], 'add --out'],
    [['report', 'run', 'run', '--out', 'new'], 'Give it once'],
    [['report', 'run', '--out', 'empty'], 'never overwritten'],
    [['report', 'run', '--publish'], 'Declare a WebhookPublisher'],
    [['annotate', 'run', 'is slwo', '--reason', 'x'], 'Did you mean "is slow"?'],
    [['annotate', 'run', 'checks ${port}', '--reason', 'x'], '--repetition 2'],
    [['annotate', 'run', 'is slow', '--reason', ' '], 'The reason is empty'],
  ];
  for (const [args, remedy] of cases)
    expect(await lab.labrig(...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(remedy) });
  expect([lab.read('run/journal.ndjson'), lab.has('new'), lab.has('run/.live')]).toEqual([journal, false, false]);
});

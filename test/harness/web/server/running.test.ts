import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { startLabrig } from '../../../support/project.ts';
import { startServer } from '../../../support/server.ts';
import { PATIENCE, servedProject } from './lab.ts';

const lab = servedProject({
  'bench.xml': '<sut><model>a</model></sut>',
  'tests.ts': `import { existsSync, readFileSync, writeFileSync } from 'node:fs';
    import { ask, expect, fixture, param, test } from 'labrig';
    export const lit = fixture({ setUp() { writeFileSync('lit', ''); } });
    export const waits = test(async (_, { signal }) => {
      while (!existsSync('go') && !signal.aborted) await new Promise((later) => setTimeout(later, 20));
    });
    export const asks = test(async () => {
      expect(await ask.confirm('Is it green?', { default: false })).toBe(true);
      expect((await ask.value('The code?', { secret: true })).length).toBe(13);
    });
    export const flips = test({ params: { pin: param.secret() } }, (_, { params, report }) => {
      report.info('using ' + params.pin);
      if (process.platform === 'linux') writeFileSync('command-line', readFileSync('/proc/' + process.ppid + '/cmdline'));
      report.measure('speed', 5);
      expect(existsSync('mended')).toBe(true);
    });`,
  'plan.xml': `<plan name="p" timeout="3m">
    <test ref="tests.ts#waits"/><test ref="tests.ts#asks"/><test ref="tests.ts#flips"/>
    <suite name="s"><test name="waits"><wait for="0s"/></test></suite></plan>`,
});

const until = (condition) => vi.waitFor(condition, PATIENCE);
const started = (seen) => until(() => expect(seen.events.map(({ type }) => type)).toContain('attempt-start'));
const results = (folder) =>
  JSON.parse(lab.read(`${folder}/results.json`)).tests.map(({ id, status }) => `${id} ${status}`);
const everythingStored = () =>
  readdirSync(lab.root, { recursive: true, withFileTypes: true })
    .flatMap((entry) => (entry.isFile() ? readFileSync(`${entry.parentPath}/${entry.name}`, 'utf8') : []))
    .join('\n');
let first = '';

test('a run outlives its server, and a new one catches up, steers it and answers it', async () => {
  const values = { pin: 'SECRET-typed' };
  const { id } = await lab.server.post('/api/runs', {
    plan: 'plan.xml',
    tests: ['waits', 'asks', 'flips', 'gone'],
    values,
  });
  first = id;
  const before = lab.server.follow(id);
  await started(before.seen);
  await lab.server.stop('SIGKILL');
  lab.server = await startServer(lab.root);
  const { server } = lab;
  const { seen, done } = server.follow(id);
  const resumed = server.follow(id, { 'last-event-id': (await before.done).lastId });

  await server.post(`/api/runs/${id}/control`, { order: 'pause' });
  await until(() => expect(seen.state?.state).toBe('paused'));
  expect((await server.get('/api/runs')).runs).toMatchObject([{ id, name: 'p', state: 'paused' }]);
  await server.post(`/api/runs/${id}/control`, { order: 'continue' });
  lab.write('go', '');
  for (const [text, answer] of [
    ['Is it green?', 'yes'],
    ['The code?', 'SECRET-answer'],
  ]) {
    await until(() => expect(seen.state.questions).toMatchObject([{ text }]));
    const question = seen.state.questions[0].id;
    const wrong = await server.send('POST', `/api/runs/${id}/answer`, { body: { question: '../x', answer } });
    expect(wrong.status).toBe(400);
    await server.post(`/api/runs/${id}/answer`, { question, answer });
  }
  await done;
  expect(seen.end).toEqual({ state: 'ended' });
  expect(results(`results/${id}`)).toEqual(['waits passed', 'asks passed', 'flips failed']);
  const journal = lab
    .read(`results/${id}/journal.ndjson`)
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(seen.events).toEqual(journal);
  expect(journal.find(({ level }) => level === 'warn').message).toContain('has the id "gone"');
  expect([...before.seen.events, ...(await resumed.done).events]).toEqual(journal);
  expect(everythingStored()).not.toContain('SECRET');
  await until(() => expect(existsSync(lab.path(`results/${id}/.live`))).toBe(false));
});

test('failures are run again, and history has the trend and the annotation', async () => {
  const { server } = lab;
  const refused = await server.send('POST', `/api/runs/${first}/rerun`, { body: {} });
  expect([refused.status, refused.json.error]).toEqual([400, expect.stringContaining('pin')]);
  lab.write('mended', '');
  const { id } = await server.post(`/api/runs/${first}/rerun`, { values: { pin: 'SECRET-again' } });
  await server.follow(id).done;
  expect(results(`results/${id}`)).toEqual(['flips passed']);

  const { events } = await server.follow(first).done;
  const { key } = events.flatMap(({ tests = [] }) => tests).find(({ name }) => name === 'flips');
  await server.post(`/api/runs/${first}/annotations`, { test: key, text: 'loose cable', status: 'blocked' });
  expect((await server.get(`/api/runs/${first}`)).counts).toMatchObject({ blocked: 1, failed: 0 });
  const { runs, tests } = await server.get('/api/history');
  expect(runs.map((run) => run.id)).toEqual([id, first]);
  expect(tests[0]).toMatchObject({ id: 'flips', statuses: ['passed', 'blocked'], measurements: [{ values: [5, 5] }] });
  expect(everythingStored()).not.toContain('SECRET');
});

test('a run from the command line shows, is not held up by a question with nobody watching, and can be cancelled', async () => {
  rmSync(lab.path('go'));
  lab.write('other.xml', '<plan><test ref="tests.ts#asks"/><test ref="tests.ts#waits"/></plan>');
  const { done } = startLabrig(['run', 'other.xml', '--out', 'elsewhere/to night'], { cwd: lab.root });
  const { id } = await until(async () => {
    const [run] = (await lab.server.get('/api/runs')).runs;
    expect(run).toMatchObject({
      folder: 'elsewhere/to night',
      state: 'running',
      counts: { failed: 1, interrupted: 1 },
    });
    return run;
  });
  await lab.server.post(`/api/runs/${id}/control`, { order: 'stop' });
  await done;
  expect(results('elsewhere/to night')).toEqual(['asks failed', 'waits interrupted']);
});

test('a bench is taken to a fixture', async () => {
  const { id } = await lab.server.post('/api/bench/fixture', { file: 'bench.xml', to: 'tests.ts#lit' });
  expect((await lab.server.follow(id).done).events.at(-1)).toMatchObject({ type: 'run-end', exitStatus: 0 });
  expect(existsSync(lab.path('lit'))).toBe(true);
});

test('a test whose name holds a password can still be chosen', async () => {
  lab.write('plain.xml', '<sut><password>alice</password></sut>');
  const step = '<wait for="0s"/>';
  lab.write(
    'logins.xml',
    `<plan><test name="alice login">${step}</test><test name="guest login">${step}</test></plan>`,
  );
  const { id } = await lab.server.post('/api/runs', { plan: 'logins.xml', tests: ['*** login'] });
  await lab.server.follow(id).done;
  expect(results(`results/${id}`)).toEqual(['alice login passed']);
});

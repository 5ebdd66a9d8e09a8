import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { EXIT } from '../../../harness/model/status.ts';
import { JournalStorage } from '../../../plugins/storage/journal.ts';
import { Database } from '../../../plugins/storage/postgres/database.ts';
import { copyJournal } from '../../../plugins/storage/postgres/journals.ts';
import { PostgresStorage } from '../../../plugins/storage/postgres/storage.ts';
import { PART, STEPS } from '../../../plugins/storage/postgres/tables.ts';
import { project, repository } from '../../support/project.ts';
import { describeWith, startPostgres, until, useServer } from '../servers/index.ts';

const TESTS = `import { existsSync } from 'node:fs';
import { report, test } from 'labrig';
export const first = test(() => report.info('a\\0b \\ud800 é'));
export const gate = test(async () => {
  while (existsSync('closed')) await new Promise((resolve) => setTimeout(resolve, 20));
});
export const last = test(() => { if (existsSync('broken')) report.fail('no link'); });`;

const checkout = (url, { settings = '', attributes = '', files = {} } = {}) =>
  project({
    'labrig.xml': `<labrig><plugins><storage ${attributes}><class>PostgresStorage</class><url>${url}</url>${settings}</storage></plugins></labrig>`,
    'package.json': '{ "name": "radio" }',
    'tests.mjs': TESTS,
    ...files,
  });

describeWith(startPostgres, 'PostgresStorage', () => {
  const server = useServer(startPostgres);
  const query = (url, text) => server.admin(text, url.split('/').at(-1));
  const events = async (url, id = undefined) => {
    const rows = await query(url, 'select id, event from labrig.journal_events order by id, number').catch(() => []);
    return rows.filter((row) => (id ?? row.id) === row.id).map(({ event }) => JSON.parse(event));
  };
  const listed = async (lab) => JSON.parse((await lab.labrig('history', '--json')).stdout).runs.map(({ id }) => id);
  const idOf = (run) => run.events[0].id;

  it('shares history among the checkouts of a project, and with no other project', async () => {
    const url = await server.newDatabase();
    const [here, there] = [checkout(url), checkout(url, { files: { broken: '' } })];
    const other = checkout(url, { settings: '<project>optics</project><events>false</events>' });
    const [good, foreign] = await Promise.all([here.run('tests.mjs'), other.run('tests.mjs')]);
    const bad = await there.run('tests.mjs');
    expect([good.code, bad.code]).toEqual([0, 1]);
    expect(bad.output).toContain(`last good run ${idOf(good)}`);
    expect(await listed(here)).toEqual([idOf(bad), idOf(good)]);
    expect(await events(url, idOf(bad))).toEqual(bad.events);
    expect(await events(url, idOf(foreign))).toEqual([]);
    expect(await listed(other)).toEqual([idOf(foreign)]);
  });

  it('holds nothing of a replay, which no publisher announces either', async () => {
    const url = await server.newDatabase();
    let posts = 0;
    const hook = createServer((_, response) => response.end(String(++posts)));
    await new Promise((resolve) => hook.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void hook.close());
    const lab = checkout(url, { files: { broken: '' } });
    const publisher = `<reporter><class>WebhookPublisher</class><url>http://127.0.0.1:${hook.address().port}/</url></reporter>`;
    lab.write('labrig.xml', lab.read('labrig.xml').replace('</plugins>', `${publisher}</plugins>`));
    const night = await lab.run('tests.mjs', '--record', 'tape');
    const replay = await lab.run('tests.mjs', '--replay', 'tape');
    await lab.labrig('run', '--resume', replay.out);
    expect(replay.statuses).toEqual(night.statuses);
    expect([await listed(lab), await events(url, idOf(replay)), posts]).toEqual([[idOf(night)], [], 1]);
  });

  it('loses nothing when the database crashes and returns in mid-run', async () => {
    const url = await server.newDatabase();
    const lab = checkout(url, { files: { closed: '' } });
    const running = lab.start(['run', 'tests.mjs', '--out', 'out']);
    await until(async () => (await events(url)).some(({ type }) => type === 'test-end'), 'the first result');
    await server.halt({ crash: true });
    rmSync(lab.path('closed'));
    await until(() => lab.stored('out').events.filter(({ type }) => type === 'test-end').length === 3, 'the tests');
    await server.start();
    const { code, output } = await running.done;
    expect([code, output]).toEqual([0, expect.not.stringContaining('not up to date')]);
    expect(await events(url)).toEqual(lab.stored('out').events);
    expect(await query(url, 'select ended from labrig.summaries')).toEqual([{ ended: true }]);
  });

  it('says what a database that stays away has missed, and sends it with the next run', async () => {
    const url = await server.newDatabase();
    const lab = checkout(url, { settings: '<patience>100ms</patience>' });
    await server.halt();
    const [missed, history] = await Promise.all([lab.run('tests.mjs'), lab.labrig('history')]).finally(server.start);
    expect([missed.code, Object.values(missed.statuses)]).toEqual([0, ['passed', 'passed', 'passed']]);
    expect(missed.output).toContain(
      'This run is not in the shared history, and has events that are not in the database.',
    );
    expect(missed.output).toContain('"labrig history --add results/1"');
    expect([history.code, history.stderr]).toEqual([2, expect.stringContaining('the connection was refused')]);
    expect(missed.output + history.output + JSON.stringify(missed.events)).not.toContain(server.password);

    lab.write('broken', '');
    expect((await lab.run('tests.mjs')).output).toContain(`last good run ${idOf(missed)}`);
    expect(await events(url, idOf(missed))).toEqual(missed.events);
    expect(readdirSync(lab.path('.labrig/unsent'), { recursive: true }).join()).not.toContain('.json');
  });

  it('holds one copy of a run that is killed, resumed and annotated, and gives it back by its id', async () => {
    const url = await server.newDatabase();
    const lab = checkout(url, { attributes: 'replace="true"', files: { closed: '' } });
    const running = lab.start(['run', 'tests.mjs', '--out', 'out']);
    await until(async () => (await events(url)).some(({ type }) => type === 'test-end'), 'the first result');
    running.child.kill('SIGKILL');
    await running.done;
    rmSync(lab.path('closed'));
    await lab.labrig('run', '--resume', 'out');
    const run = lab.stored('out');
    expect(run.statuses.last).toBe('passed');
    expect(await events(url)).toEqual(run.events);

    const elsewhere = checkout(url, { files: { [`${idOf(run)}/KEEP`]: '' } });
    expect(await elsewhere.labrig('report', idOf(run))).toMatchObject({ stderr: '' });
    expect(elsewhere.stored(idOf(run)).statuses).toEqual(run.statuses);

    rmSync(lab.path('out/journal.ndjson'));
    expect(await lab.labrig('annotate', 'out', 'first', '--reason', 'seen')).toMatchObject({ code: 0, stderr: '' });
    expect(lab.stored('out').events).toEqual([...run.events, expect.objectContaining({ text: 'seen' })]);
    expect(await events(url)).toEqual(lab.stored('out').events);
    expect(await query(url, 'select id from labrig.summaries')).toEqual([{ id: idOf(run) }]);
  });

  it('refuses a URL that it cannot read before the run, at its line', async () => {
    const { code, stderr } = await checkout('postgres://qa:hunter2').run('tests.mjs');
    expect([code, stderr]).toEqual([2, expect.stringMatching(/^labrig.xml:1:\d+: .*Write it as postgres:/)]);
    expect(stderr).not.toContain('hunter2');
  });

  const plugin = (url, settings = {}) => {
    const storage = Object.assign(new PostgresStorage(), { url, project: 'radio', ...settings });
    onTestFinished(() => storage.close());
    return { storage, history: storage.history(project()) };
  };
  const all = async (items) => {
    const found = [];
    for await (const item of items) found.push(item);
    return found;
  };
  const summary = (id, more = {}) => ({
    format: 1,
    id,
    name: 'nightly',
    time: 1,
    folder: `/gone/${id}`,
    exitStatus: 0,
    tests: [],
    ...more,
  });

  it('gives summaries back as they were, the latest first, whatever their text and size', async () => {
    const url = await server.newDatabase();
    const odd = "a\0b \ud800 '; -- \\ 😀";
    const { history } = plugin(url, { project: odd });
    const tests = Array.from({ length: 100_000 }, (_, n) => ({ id: `${odd}/${n}`, status: 'passed' }));
    const large = summary(odd, { name: odd, time: 7, tests });
    const small = Array.from({ length: 60 }, (_, n) => summary(`run-${100 + n}`, { time: n >> 2 }));
    for (const run of [...small, summary('later', { format: 2 })]) await history.add(run);
    await Promise.all([history.add(large), plugin(url, { project: odd }).history.add(large)]);
    for (const exitStatus of [undefined, EXIT.broken])
      await history.add({ ...large, folder: '/a/copy', exitStatus, tests: [] });
    expect(JSON.stringify(await all(history.runs(odd))) === JSON.stringify([large])).toBe(true);
    expect(await all(history.runs('nightly'))).toEqual(small.toReversed());
    expect(await all(history.runs())).toHaveLength(61);
    await history.remove(large);
    expect(await query(url, 'select from labrig.summary_tests')).toEqual([]);
  });

  it('follows a journal that a power cut has shortened, and keeps the longer of two folders of one run', async () => {
    const url = await server.newDatabase();
    const log = (message) => ({ type: 'log', message });
    const whole = [{ type: 'run-start', id: 'r' }, log('x'.repeat(3_000_000)), log('a\0b \ud800'), log('c')];
    const lines = (list) => list.map((event) => `${JSON.stringify(event)}\n`).join('');
    const lab = project({ 'a/journal.ndjson': lines(whole), 'b/journal.ndjson': lines(whole.slice(0, 2)) });
    const { storage, history } = plugin(url);
    const add = (name) => history.add(summary('r', { folder: lab.path(name) }));
    await Promise.all([add('b'), add('a'), add('a')]);
    await add('b');
    expect(await all(storage.read('/elsewhere/r'))).toEqual(whole);
    lab.write('a/journal.ndjson', `\ufeff${lines([whole[0]])}\0\0\0\n\r\n${lines([log('d')])}{"type":"torn`);
    await add('a');
    expect(await all(storage.read('/elsewhere/r'))).toEqual([whole[0], log('d')]);
    await history.remove(summary('r'));
    await expect(all(storage.read('/elsewhere/r'))).rejects.toThrow('the database has none');
  });

  it('keeps the longer journal where it is completed just as a shorter one is about to take its place', async () => {
    const url = await server.newDatabase();
    const db = await Database.open(url);
    onTestFinished(() => db.close());
    await db.migrate(PART, STEPS);
    const lab = project({ 'long/journal.ndjson': '1\n', 'short/journal.ndjson': '1\n2\n' });
    await copyJournal(db, 'r', lab.path('long'), false);
    lab.write('long/journal.ndjson', '1\n2\n3\n');
    const overtaken = {
      query: (...args) => db.query(...args),
      transaction: (work) => copyJournal(db, 'r', lab.path('long'), true).then(() => db.transaction(work)),
    };
    await copyJournal(overtaken, 'r', lab.path('short'), true);
    expect(await events(url)).toEqual([1, 2, 3]);
  });

  it("takes in a folder's run, and shows it in the web runner, beside another host's run at the same path", async () => {
    const url = await server.newDatabase();
    const lab = checkout(url);
    const own = await lab.run('tests.mjs');
    const { history } = plugin(url);
    const [stored] = await all(history.runs());
    await history.remove(stored);
    await history.add({ ...stored, id: 'namesake', host: 'another-host', time: stored.time - 1 });
    expect(await listed(lab)).toEqual([idOf(own), 'namesake']);
    expect(await events(url)).toEqual(own.events);

    const serving = lab.start(['serve', '--port', '0']);
    await until(() => /token=\w+\s/.test(serving.seen()), serving.seen);
    const [, origin, token] = /(http:\S+)\/\?token=(\w+)/.exec(serving.seen());
    const answer = await fetch(`${origin}/api/history`, { headers: { authorization: `Bearer ${token}` } });
    expect((await answer.json()).runs.map(({ id }) => id !== '')).toEqual([true, false]);
    serving.child.kill();
    await serving.done;
  });

  it('reads the tables of version 1', async () => {
    const url = await server.newDatabase();
    const samples = join(repository, 'test/formats/samples');
    execFileSync(server.program('psql'), [
      '-X',
      '-v',
      'ON_ERROR_STOP=1',
      '-f',
      join(samples, 'postgres-storage-1.sql'),
      url,
    ]);
    const { storage, history } = plugin(url);
    const [run, ...others] = await all(history.runs());
    const journal = await all(new JournalStorage().read(join(samples, 'journal-1/run')));
    expect([run, others]).toEqual([JSON.parse(readFileSync(join(samples, 'run-summary-1.json'), 'utf8')), []]);
    expect(await all(storage.read(`/elsewhere/${journal[0].id}`))).toEqual(journal);
  });
});

import { expect, it } from 'vitest';
import { allPassed, attemptsOf, expectOneResultEach, farm, works } from '../../support/farm.ts';
import { describeWith, startPostgres, until, useServer } from '../servers/index.ts';

const suite = (name, body, attributes = '') => `<suite name="${name}" ${attributes}>${body}</suite>`;
const plan = (...parts) => `<plan name="night">${parts.join('')}</plan>`;
const benchesOf = ({ tests }) => Object.fromEntries(tests.map(({ name, bench }) => [name, bench]));
const notices = ({ events }) => events.flatMap(({ type, message }) => (type === 'notice' ? message : [])).join('\n');

const MORE = `
import { writeFileSync } from 'node:fs';
import { at, expect, fixture, param, test } from 'labrig';
import { Box } from './drivers/box.ts';
const up = fixture({ use: { dut: Box }, setUp: ({ dut }) => dut.say('up'), tearDown: ({ dut }) => dut.say('down') });
export const standing = test({ fixture: up }, () => {});
export const optics = test({ use: { meter: at('meter', Box) } }, () => {});
export const sets = test({}, (_, { props }) => props.set('vlan', '7'));
export const gets = test({}, (_, { props }) => expect(props.get('vlan')).toBe('7'));
export const tells = test({ use: { dut: Box }, params: { model: param.string() } }, ({ dut }, { params, report }) => {
  report.info(params.model + ' ' + dut.password);
  report.attach('dump.txt', 'of ' + params.model);
});
export const fails = test({}, async (_, { folder }) => {
  writeFileSync((await folder()) + '/core', 'left behind');
  expect(1).toBe(2);
});`;
const more = (name, attributes = '', body = '') => `<test ref="more.ts#${name}" ${attributes}>${body}</test>`;

describeWith(startPostgres, 'a run on a farm', () => {
  const postgres = useServer(startPostgres);

  it('gives what a local run gives, from benches that suit, and stores no secret of theirs', async () => {
    const f = await farm(postgres, {
      'more.ts': MORE,
      'notes.txt': `The database takes ${postgres.password}.`,
      'plan.xml': plan(
        suite('first', works('a') + more('sets')),
        suite('optics', more('optics')),
        suite('second', works('b'), 'dependsOn="first"'),
        suite('third', more('gets')),
        suite('told', more('tells', '', '<param name="model" value="${sut:dut/model}"/>')),
        suite('bad', more('fails')),
        suite('off', works('never'), 'skip="not today"'),
      ),
    });
    const [plain, rich] = [await f.device(), await f.device()];
    const dut = '<model>S5200</model><password>hunter2-of-the-bench</password>';
    const meter = `<meter><class>../drivers/box.ts#Box</class><port>${rich.port}</port></meter>`;
    // They find no tables, and make them at the same time.
    await Promise.all([
      f.worker([f.bench('plain', plain, { dut })]),
      f.worker([f.bench('rich', rich, { dut, more: meter })]),
    ]);
    const ended = await f.submit('plan.xml').ended;

    expectOneResultEach(ended, {
      ...allPassed('a', 'sets', 'optics', 'b', 'gets', 'tells'),
      fails: 'failed',
      never: 'skipped',
    });
    expect(ended.code).toBe(1);
    expect(ended.tests.map(({ id }) => id).slice(0, 3)).toEqual(['first/a', 'first/sets', 'optics/optics']);
    const on = benchesOf(ended);
    expect(on).toMatchObject({ optics: 'rich', b: on.a, gets: on.a });
    expect(ended.output).toMatch(/passed +\S*first\/a/);
    for (const file of ['junit.xml', 'index.html']) expect(f.p.has(`${ended.out}/${file}`)).toBe(true);
    const attached = ended.events.find(({ type }) => type === 'attachment');
    expect(f.p.read(`${ended.out}/${attached.file}`)).toBe('of S5200');
    const kept = /Its folder is kept: (work[^"]*)/.exec(JSON.stringify(ended.events))[1];
    expect(f.p.read(`${ended.out}/${kept}/core`)).toBe('left behind');
    const [failure] = ended.events.find(({ type, status }) => type === 'attempt-end' && status === 'failed').failures;
    expect(failure.source.file).toBe(f.p.path('more.ts'));
    const stored = await f.sql('select r::text from labrig.runs r union all select l::text from labrig.log l');
    expect(JSON.stringify([stored, ended])).not.toMatch(/hunter2|sesame/);
    expect(notices(ended)).toMatch(/notes\.txt.*contains a secret/);
    expect(await f.sql('select count(*)::int from labrig.summaries')).toEqual([{ count: 1 }]);

    // All benches run what is sent now, and not what was sent before.
    f.p.write('more.ts', MORE.replace('toBe(2)', 'toBe(1)'));
    const again = await f.submit('--rerun-failed', ended.out).ended;
    expectOneResultEach(again, allPassed('fails'));
  });

  it('runs the plan on each bench with the label, also where its tests depend on the bench', async () => {
    const ports = (count) =>
      Array.from({ length: count }, (_, n) => `<ports index="${n}"><name>p${n}</name></ports>`).join('');
    const loop = `<loop over="ports" var="port">${works('${sut:${port}/name}')}</loop>`;
    const f = await farm(postgres, { 'plan.xml': plan(suite('ports', loop), suite('fixed', works('a'))) });
    const suts = [
      f.bench('one', await f.device(), { more: `<labels>Fast; optics</labels>${ports(1)}` }),
      f.bench('two', await f.device(), { more: `<labels>fast</labels>${ports(2)}` }),
      f.bench('slow', await f.device(), { more: ports(3) }),
    ];
    await f.worker(suts);
    const each = await f.submit('plan.xml', '--each-bench', '--label', 'fast').ended;
    const spread = await f.submit('plan.xml', '--bench', 'slow').ended;

    const results = ({ tests }) => tests.map(({ bench, name, status }) => `${bench} ${name} ${status}`);
    expect(results(each).sort(), each.output).toEqual(
      ['one a', 'one p0', 'two a', 'two p0', 'two p1'].map((r) => `${r} passed`),
    );
    expect(results(spread), spread.output).toEqual(['p0', 'p1', 'p2', 'a'].map((name) => `slow ${name} passed`));

    const none = await f.submit('plan.xml', '--tags', 'smoek').ended;
    expect([none.code, none.output]).toEqual([3, expect.stringContaining('No test was selected')]);
  });

  it('says what is missing, and blocks what no bench can serve after the wait', async () => {
    const other =
      '<test name="wrong"><call on="dut" method="say"><arg>x</arg></call><command on="dut/cli" send="x"/></test>';
    const f = await farm(postgres, {
      'more.ts': MORE,
      'plan.xml': plan(suite('optics', more('optics')), suite('deep', other), suite('fine', works('a'))),
      'typo.xml': plan(more('nowhere')),
    });
    const [alone, typo] = await Promise.all([
      f.submit('plan.xml', '--bench-wait', '0').ended,
      f.submit('typo.xml').ended,
    ]);
    expect(alone.code).toBe(3);
    expect(alone.tests[0].message).toMatch(/No worker offers a bench.*"meter"/);
    expect([typo.code, f.p.has(typo.out)]).toEqual([2, false]);

    await f.worker([f.bench('plain', await f.device())]);
    const ended = await f.submit('plan.xml', '--bench-wait', '1s').ended;
    expectOneResultEach(ended, { optics: 'blocked', wrong: 'blocked', a: 'passed' });
    expect(ended.code).toBe(3);
    expect(notices(ended)).toMatch(
      'No bench can serve optics. Unless one can in 1 s, that is blocked.\nplain has no object "meter".',
    );
    expect(ended.tests[1].message).toMatch(/plain cannot run it: .*dut has no "cli"/);
  });

  it('serves the higher priority first, keeps fixtures between suites, and stops a run that is cancelled or at its limit', async () => {
    const f = await farm(postgres, {
      'more.ts': MORE,
      'long.xml': plan(suite('one', works('long')), suite('two', works('never'))),
      'low.xml': plan(suite('one', works('low') + more('standing')), suite('two', more('standing', 'name="still"'))),
      'high.xml': plan(suite('one', works('high') + more('fails') + works('spared'))),
    });
    const device = await f.device();
    await f.worker([f.bench('only', device)]);
    f.holds.add('long');
    const long = f.submit('long.xml');
    await f.whereBegun('long');
    const low = f.submit('low.xml');
    await until(low.id, 'the run to be queued');
    const high = f.submit('high.xml', '--priority', '5', '--stop-after', '1');
    await until(high.id, 'the run to be queued');
    f.holds.add('high');
    long.child.kill('SIGINT');
    const stopped = await long.ended;
    f.holds.clear();

    expectOneResultEach(stopped, { long: 'interrupted', never: 'not-run' });
    expect(stopped.code).toBe(130);
    expect([(await high.ended).code, (await low.ended).code]).toEqual([1, 0]);
    expect((await high.ended).output).toContain('stopped after 1 failure');
    expect(device.begun()).toEqual(['long', 'high', 'low']);
    expect(device.heard.map(({ verb }) => verb).filter((verb) => /^(up|down)$/.test(verb))).toEqual(['up', 'down']);
  });

  it('says what it waits for, and ends the wait for a resource at --lock-timeout or a cancel', async () => {
    const f = await farm(postgres, {
      'plan.xml': plan(suite('one', works('a').replace('</test>', '<resource name="scope"/></test>'))),
    });
    const device = await f.device();
    await f.worker([f.bench('only', device)], ['--no-check']);
    const reserve = (lock) =>
      f.sql(`delete from labrig.reservations;
        insert into labrig.reservations (id, locks, account, host, purpose, until)
        values ('r', '{${lock}}', 'qa', 'lab1', 'new optics', now() + interval '1 h'); notify labrig_work`);
    await reserve('farm:only');
    const patient = f.submit('plan.xml');
    await until(() => /It waits for only: .*reserved by qa/.test(patient.seen()), patient.seen);
    await reserve('resource:scope');
    await until(() => /one waits: resource:scope is reserved/.test(patient.seen()), patient.seen);
    const hasty = f.submit('plan.xml', '--lock-timeout', '300ms');
    patient.child.kill('SIGINT');

    expectOneResultEach(await patient.ended, { a: 'not-run' });
    const ended = await hasty.ended;
    expectOneResultEach(ended, { a: 'blocked' });
    expect(ended.tests[0].message).toMatch(/300 ms.*resource:scope is reserved by qa/);
    expect(device.begun()).toEqual([]);
  });

  it('keeps a bench out of the pool while it fails its health check, and blocks what cannot wait for it', async () => {
    const f = await farm(postgres, { 'plan.xml': plan(works('a')) });
    const device = await f.device();
    const worker = await f.worker([f.bench('only', device)], ['--check-every', '5s']);
    await device.switchOff();
    const [run, hasty] = [f.submit('plan.xml'), f.submit('plan.xml', '--bench-wait', '3s')];
    await until(() => /No bench can serve.*only fails its health check/s.test(run.seen()), run.seen);
    expect(worker.seen()).toMatch(/only: down: dut: .*ECONNREFUSED/);
    // Its idle checks pass meanwhile, since they lack the driver. That must not start the wait anew.
    expectOneResultEach(await hasty.ended, { a: 'blocked' });
    await device.switchOn();
    const ended = await run.ended;

    expectOneResultEach(ended, allPassed('a'));
    expect(attemptsOf(ended, 'a')).toEqual(['passed']);
  });

  it("moves a stopped worker's suite with its run properties, and runs again what the rest depends on", async () => {
    const needy = works('c').replace('name="c"', 'name="c" dependsOn="a"');
    const f = await farm(postgres, {
      'more.ts': MORE,
      'plan.xml': plan(suite('one', works('a', 'free') + more('sets') + works('b') + needy + more('gets'))),
    });
    const devices = [await f.device(), await f.device()];
    const workers = await Promise.all(devices.map((device, n) => f.worker([f.bench(`bench-${n}`, device)])));
    f.holds.add('b');
    const run = f.submit('plan.xml');
    const busy = devices.indexOf(await f.whereBegun('b'));
    workers[busy].child.kill('SIGTERM');
    expect((await workers[busy].done).code).toBe(0);
    await f.whereBegun('b', 2);
    f.holds.clear();
    const ended = await run.ended;

    expect(ended.statuses, ended.output).toEqual(allPassed('a', 'free', 'sets', 'b', 'c', 'gets'));
    expect(devices[1 - busy].begun()).toEqual(['a', 'b', 'c']);
    expect(attemptsOf(ended, 'sets')).toEqual(['passed']);
    expect(attemptsOf(ended, 'b')).toEqual(['interrupted', 'passed']);
    expect(ended.tests.length).toBe(6);
    expect(await f.sql('select name from labrig.benches')).toEqual([{ name: `bench-${1 - busy}` }]);
  });
});

import { readdirSync, rmSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { report } from '../../../../harness/index.ts';
import { Baselines } from '../../../../harness/results/history/baselines.ts';
import { project } from '../../../support/project.ts';

const CODE = `import { test, report, poll } from 'labrig';
const value = Number(process.env.VALUE);
const rise = () => report.measure('delay', value, { unit: 'ms', maxRise: '50%' });
export const plain = test({}, rise);
export const inStep = test({}, () => report.step('inner', rise));
export const throws = test({}, () => { rise(); if (value > 150) throw new Error('later'); });
export const polled = test({}, () => poll(rise, { timeout: 200, every: 100 }));
export const several = test({}, () => { for (const each of [1, 100]) report.measure('n', each, { maxRise: 0, maxDrop: 0 }); });
export const negative = test({}, () => report.measure('level', -value, { maxDrop: '50%', max: 0 }));`;

function lab(tests, files = {}) {
  const made = project({
    'a.test.ts': CODE,
    'plan.xml': `<plan name="nightly">${tests}</plan>`,
    'a.xml': '<sut/>',
    'b.xml': '<sut/>',
    ...files,
  });
  let count = 0;
  const night = async (value, ...args) => {
    const out = `results/${++count}`;
    const sut = args.includes('--sut') ? [] : ['--sut', 'a.xml'];
    const command = ['run', 'plan.xml', ...sut, '-D', `v=${value}`, '--out', out, ...args];
    return { ...(await made.start(command, { env: { VALUE: String(value) } }).done), ...made.stored(out) };
  };
  return { ...made, night };
}
const FIND = '<find path="a.test.ts"/>';
const xml = (attributes = '', limit = 'maxRise="50%"') =>
  `<test name="xml" ${attributes}><measure name="delay" value="\${v}" unit="ms" ${limit}/></test>`;

describe('maxRise and maxDrop', { timeout: 120_000 }, () => {
  it('warn in the first run, then judge each test against its own bench', async () => {
    const { night } = lab(FIND + xml());
    const first = await night(100);
    expect(Object.values(first.statuses), first.output).toEqual(Array(7).fill('warning'));
    expect(first.tests[0].message).toContain('no baseline');
    const bad = await night(151);
    const { several, ...others } = bad.statuses;
    expect([several, ...new Set(Object.values(others))]).toEqual(['passed', 'failed']);
    const plain = bad.tests.find(({ name }) => name === 'plain');
    expect(plain.message).toBe(
      'delay is 151 ms, but must be at most 150 ms: 50% above the baseline of 100 ms, the median of 1 earlier run on this bench.',
    );
    expect(plain.measurements).toMatchObject([{ value: 151, max: 150, status: 'failed' }]);
    expect(bad.tests.find(({ name }) => name === 'negative').measurements).toMatchObject([{ min: -150, max: 0 }]);
    expect(bad.events.find(({ type }) => type === 'step-end').status).toBe('failed');
    expect(new Set(Object.values((await night(150)).statuses))).toEqual(new Set(['passed']));
    expect((await night(999, '--sut', 'b.xml')).statuses.xml).toBe('warning');
  });

  it('keep the baseline through bad runs and retention, until a person accepts the new level', async () => {
    const { night, labrig, has } = lab(xml('retries="1"'), { 'labrig.xml': '<labrig><results keep="1"/></labrig>' });
    await night(100);
    for (let n = 0; n < 3; n++) expect((await night(180)).tests[0]).toMatchObject({ status: 'failed', attempts: 2 });
    expect([1, 2, 3, 4].filter((n) => has(`results/${n}`))).toEqual([1, 4]);
    const noted = await labrig('annotate', 'results/4', 'xml', '--reason', 'slower by design', '--status', 'passed');
    expect(noted.code, noted.output).toBe(0);
    expect((await night(180)).tests[0]).toMatchObject({ status: 'passed', measurements: [{ max: 210 }] });
  });

  it('count no known issue and no value that missed its limits', async () => {
    const { night, write } = lab(xml());
    await night(100);
    for (const [attributes, status] of [
      ['knownIssue="BUG-1"', 'known-issue'],
      ['negative="true"', 'passed'],
    ]) {
      write('plan.xml', `<plan name="nightly">${xml(attributes)}</plan>`);
      expect((await night(900)).tests[0]).toMatchObject({ status, measurements: [{ max: 150 }] });
    }
    expect((await night(900)).tests[0].measurements).toMatchObject([{ max: 150 }]);
  });

  it('give the recorded verdict in a replay with no history', async () => {
    const { night, path } = lab(FIND + xml('isolation="none"'));
    await night(100);
    const recorded = await night(200, '--record', 'recording');
    rmSync(path('.labrig'), { recursive: true });
    const replayed = await night(200, '--replay', 'recording');
    expect(recorded.statuses.xml, recorded.output).toBe('failed');
    const verdicts = ({ tests }) => tests.map(({ status, message }) => [status, message]);
    expect(verdicts(replayed)).toEqual(verdicts(recorded));
    expect(readdirSync(path())).not.toContain('.labrig');
  });

  it('block a test whose history cannot be read', async () => {
    const { night } = lab(FIND, { '.labrig/history': 'not a folder' });
    const { tests, code } = await night(100);
    expect(tests.map(({ status }) => status)).toEqual(Array(6).fill('blocked'));
    expect(tests[0].message).toContain('History cannot be read');
    expect(code).toBe(3);
  });

  it('are checked before the run', async () => {
    const { code, output } = await lab(xml('', 'maxDrop="-5%"')).labrig('check', 'plan.xml', '-D', 'v=1');
    expect(output).toMatch(/plan\.xml:1:\d+: .*"maxDrop" of <measure>: "-5%" must be a percentage/);
    expect(code).toBe(2);
    for (const maxRise of [null, '', 'half', -1, Number.NaN, '5 ms'])
      expect(() => report.measure('x', 1, { maxRise })).toThrow('The maxRise of x must be');
  });

  it('warn with no runner', () => {
    const warned = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    report.measure('x', 1, { maxRise: 1 });
    expect(warned.mock.calls[0][0]).toContain('no baseline');
    warned.mockRestore();
  });

  it('take the median of the last five good runs, however far back', async () => {
    const run = (status, value, unit = 'ms') => ({
      id: 'earlier',
      time: 0,
      tests: [{ id: 't', status, measurements: [{ name: 'm', unit, value }] }],
    });
    const baselines = new Baselines({ id: 'now', time: 1 }, async function* () {
      for (let n = 0; n < 1000; n++)
        yield* ['failed', 'known-issue', 'blocked', 'interrupted'].map((status) => run(status, 99));
      yield* [run('passed', 99, 's'), { ...run('passed', 99), replay: true }, { ...run('passed', 99), id: 'now' }];
      yield* [1, 50, 3, 2, 4].map((value) => run('passed', value));
      throw new Error('read too far');
    });
    expect(await baselines.of({ id: 't', name: 'm', unit: 'ms' })).toEqual({ runs: 5, low: 3, high: 3 });
    for (const name of ['other', 'another'])
      expect(await baselines.of({ id: 't', name })).toEqual({ fault: 'read too far' });
  });
});

import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { survivors, TREE_SCRIPT } from '../../support/processes.ts';
import { project } from '../../support/project.ts';
import { HOUR, startSkippable } from '../../support/time.ts';

const node = (name, code, { on = '', test = '', inner = '' } = {}) =>
  `<test name="${name}" ${test}><program run="node" ${on}><arg>-e</arg><arg>${code}</arg>${inner}</program></test>`;
const outputOf = ({ events }) => events.flatMap((event) => (event.type === 'output' ? event.text : [])).join('');
const patience = { timeout: 30_000 };

describe('a <program>', () => {
  it('gets its arguments as a list and its parameters in its environment, and has its output kept', async () => {
    const files = project({
      'tests/show.mjs': `console.log(JSON.stringify([process.argv.slice(2), process.env.vlan, process.env.MINE]));
        process.stderr.write('key hunt'); setTimeout(() => process.stderr.write('er2x.'), 50);`,
      'tests/set.ts': `import { test } from 'labrig'; export const sets = test({}, (_, { props }) => props.set('late', 'a;b'));`,
      'tests/plan.xml': `<plan><param name="vlan" value="007"/><param name="password" value="hunter2x"/>
        <test ref="set.ts"/>
        <loop var="item" list="\${late}"><test name="show \${item}"><program run="./show.mjs">
          <arg>a b; $(echo "no") *</arg><arg/><arg>\${item}</arg><env name="MINE" value="\${late}"/>
        </program></test></loop></plan>`,
    });
    const run = await files.run('tests/plan.xml');
    expect(run.statuses).toEqual({ sets: 'passed', 'show a': 'passed', 'show b': 'passed' });
    expect(outputOf(run)).toContain(JSON.stringify([['a b; $(echo "no") *', '', 'b'], '007', 'a;b']));
    expect(outputOf(run)).toContain('key ***.\n');
    expect(files.read(`${run.out}/journal.ndjson`)).not.toContain('hunter2x');
  });

  it('takes its status from its exit code, and meets an expected error only by failing with that text', async () => {
    const test = 'expectError="no such VLAN"';
    const on = 'passed="0 4" warning="5" skipped="77" blocked="10-12" error="other"';
    const run = await project({
      'plan.xml': `<plan parallel="3">
        ${[4, 5, 77, 11, 9].map((code) => node(`code ${code}`, `process.exit(${code})`, { on })).join('')}
        ${node('plain', 'console.log("link is down"); process.exit(1)')}
        ${node('zero', '0', { on: 'passed="104"' })}
        ${node('crash', 'process.kill(process.pid, "SIGKILL")')}
        <test name="absent" negative="true"><program run="no-such-program"/></test>
        ${node('met', 'console.error("no such VLAN"); process.exit(1)', { test })}
        ${node('other', 'process.exit(1)', { test })}${node('none', 'console.error("no such VLAN")', { test })}</plan>`,
    }).run('plan.xml');
    expect(run.statuses).toEqual({
      'code 4': 'passed',
      'code 5': 'warning',
      'code 77': 'skipped',
      'code 11': 'blocked',
      'code 9': 'error',
      plain: 'failed',
      zero: 'failed',
      crash: 'error',
      absent: 'error',
      met: 'passed',
      other: 'failed',
      none: 'failed',
    });
    expect(run.tests[5].failures).toMatchObject([{ message: 'node exited with code 1.', detail: 'link is down' }]);
    expect(run.stdout.match(/link is down/g), 'its last lines are shown once').toHaveLength(1);
    expect(run.tests[8].message).toContain('"no-such-program" was not found');
  });

  it('has every mistake reported with its place before anything runs', async () => {
    const run = await project({
      'plan.xml': `<plan>
<test name="a"><program run="./nope.sh" skipped="x" passed="1" failed="1"/></test>
<test name="b"><program rnu="node"><args/></program></test>
<test name="c"><program run="node -v"><env name="a b" value=""/></program></test>
<test name="d"><program run="node"><copy from="none" to="../up"/></program></test>
<test name="e"><program run="node"/><program run="node"/></test>
<test name="f"><program run="node" on="server/cli"/></test>
<test name="g"><param name="vlan" value="1"/><program run="node"><arg>\${vlna}</arg></program></test>
</plan>`,
    }).run('plan.xml');
    expect(run.code).toBe(2);
    for (const expected of [
      ...[/:2:\d+: nope.sh does not exist/, /:2:\d+: "x" is no exit code/, /:2:\d+: The exit code 1 already/],
      ...[/:3:\d+: .*Did you mean "run"/, /:3:\d+: .*Did you mean "arg"/, /:4:\d+: .*as an <arg>/],
      ...[/:4:\d+: This is no name/, /:5:\d+: none does not exist/, /:5:\d+: "to" leads out/],
      ...[/:6:\d+: <program> is the whole/, /:7:\d+: .*--sut/, /:8:\d+: .*Did you mean "vlan"/],
    ])
      expect(run.output).toMatch(expected);
  });
});

it('gives programs and code a fresh folder with resources, and keeps it only after a failure', async () => {
  const inner = '<copy from="data" to="in"/><copy from="data/a.txt"/>';
  const use = 'fs.readFileSync("in/deep/b.txt"); fs.appendFileSync("a.txt", "!");';
  const files = project({
    'data/a.txt': 'a',
    'data/deep/b.txt': 'b',
    'code.ts': `import { readFileSync } from 'node:fs'; import { expect, test } from 'labrig';
      const reads = (text) => async (_, { folder }) =>
        expect(readFileSync((await folder('data')) + '/data/deep/b.txt', 'utf8')).toBe(text);
      export const right = test({}, reads('b'));
      export const wrong = test({}, reads('c'));`,
    'plan.xml': `<plan>${node('good', use, { inner })}${node('bad', `${use} process.exit(1)`, { inner })}
      ${node('empty', 'process.exit(fs.readdirSync(".").length)', { on: 'folder="fresh"' })}<find path="code.ts"/></plan>`,
  });
  const run = await files.run('plan.xml');
  expect(run.statuses).toEqual({ good: 'passed', bad: 'failed', empty: 'passed', right: 'passed', wrong: 'failed' });
  const kept = readdirSync(files.path(run.out, 'work')).sort();
  expect(kept.map((name) => name.split('-')[0])).toEqual(['bad', 'wrong']);
  expect([files.read(`${run.out}/work/${kept[0]}/a.txt`), files.read('data/a.txt')]).toEqual(['a!', 'a']);
});

describe.skipIf(process.platform !== 'linux')('the process tree of a <program>', () => {
  const tree = (attributes = '', more = '') =>
    project({
      'tree.sh': TREE_SCRIPT,
      'plan.xml': `<plan><test name="tree" ${attributes}><program run="tree.sh"><arg>ids</arg>${more}</program></test></plan>`,
    });

  it('is ended at the timeout, and its output is kept', async () => {
    const files = tree('timeout="1h"');
    const { done, skip } = startSkippable(files, 'plan.xml');
    await expect.poll(() => files.has('ids'), patience).toBe(true);
    await skip(HOUR);
    const run = await done;
    expect(run.tests).toMatchObject([{ status: 'error', message: expect.stringContaining('timed out') }]);
    expect(outputOf(run)).toContain('the tree is up');
    expect(survivors(files.read('ids'))).toEqual([]);
  });

  it('does not hold up a program that has exited', async () => {
    const files = tree('', '<arg>leave</arg>');
    expect((await files.run('plan.xml')).statuses).toEqual({ tree: 'passed' });
    expect(survivors(files.read('ids'))).toEqual([]);
  });

  it.for(['SIGTERM', 'SIGKILL'])('is ended when labrig gets %s', async (signal) => {
    const files = tree();
    const { child, done } = files.start(['run', 'plan.xml', '--out', 'out']);
    await expect.poll(() => files.has('ids'), patience).toBe(true);
    expect(survivors(files.read('ids'))).toHaveLength(4);
    child.kill(signal);
    await done;
    await expect.poll(() => survivors(files.read('ids')), patience).toEqual([]);
    if (signal === 'SIGTERM') expect(files.stored('out').statuses).toEqual({ tree: 'interrupted' });
  });
});

it("lets a user's plugin read an element of the plan and report cases", async () => {
  const run = await project({
    'ping.ts': `export class Finder {
        elements = { ping: { attributes: ['hosts'] } };
        find() {}
        read({ attributes }) { return { kind: 'ping', data: attributes[0].value }; }
      }
      export class Unit {
        accepts({ kind }) { return kind === 'ping'; }
        async run({ test }, { fill, attach, reportCase }) {
          attach('hosts.txt', fill(test.data));
          for (const name of fill(test.data).split(' ')) reportCase({ name, status: name === 'up' ? 'passed' : 'failed' });
          return { status: 'passed' };
        }
      }`,
    'plan.xml': `<plan><plugins><finder><class>./ping.ts#Finder</class></finder><exec-unit><class>./ping.ts#Unit</class></exec-unit></plugins>
      <test name="lan"><ping hosts="up \${other}"/></test></plan>`,
  }).run('plan.xml', '-D', 'other=down');
  expect(run.tests.map(({ id, status }) => `${id} ${status}`)).toEqual([
    'lan failed',
    'lan/up passed',
    'lan/down failed',
  ]);
  expect(run.events).toContainEqual(expect.objectContaining({ type: 'attachment', name: 'hosts.txt', bytes: 7 }));
});

import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { project } from '../../support/project.ts';

const DEVICE = `export class Device {
  password = '';
  calls = 0;
  async run(command) {
    if (command === 'version') return 'Version.... 1.2\\nUptime: ' + ++this.calls;
    if (command === 'ports') return 'p1 is up\\np2 is down';
    const routes = Array.from({ length: 3000 }, (_, n) => ['10.' + n + '.0.0/24', [{ metric: command === 'worse' ? 2 : 1, uptime: ++this.calls }]]);
    return JSON.stringify({ ...Object.fromEntries(routes), key: this.password, "a'] b": 5 });
  }
  peers() { return [{ name: 'a', up: true }]; }
}`;
const FILES = {
  'device.ts': DEVICE,
  'sut.xml': '<sut><dut><class>./device.ts</class><password>Tr0ub4dor-and-3</password></dut></sut>',
  'ports.textfsm': 'Value PORT (\\S+)\nValue STATE (\\S+)\n\nStart\n  ^${PORT} is ${STATE} -> Record\n',
};
const command = (send, attributes) => `<command on="dut" send="${send}"><expect ${attributes}/></command>`;

test('a plan keeps a state, and compares with it in other tests', async () => {
  const same = 'sameAs="${routes}" ignore="**.uptime"';
  const lab = project({
    ...FILES,
    'plan.xml': `<plan name="p">
      <test name="keeps">${command('routes', 'keep="routes"')}${command('version', 'parse="fields" keep="version"')}</test>
      <test name="same">${command('routes', same)}${command('version', 'parse="fields" sameAs="${version}" ignore="Uptime"')}</test>
      <test name="differs"><poll timeout="3s" every="1500ms">${command('worse', same)}</poll></test>
      <test name="values">
        <set name="name" value="a'] b"/>
        ${command('routes', `json="$['\${name}']" equals="5"`)}${command('routes', 'json="$.${name}" save="five"')}
        <measure name="five" value="\${five}" min="5"/>
        <call on="dut" method="peers"><expect json="$[?@.name == \${other:-a}].up" equals="true"/><expect row="a" column="up" equals="true"/></call>
        ${command('version', 'parse="fields" column="Version" equals="1.2"')}
        ${command('ports', 'template="ports.textfsm" row="p2" column="STATE" equals="down"')}
        ${command('ports', 'template="ports.textfsm" count="2"')}
      </test>
      <test name="rows">${command('ports', 'template="ports.textfsm" json="$[*].STATE" equals="up"')}</test>
      <test name="no JSON">${command('ports', 'keep="ports"')}</test>
    </plan>`,
  });
  const { statuses, tests, out, events, output } = await lab.run('plan.xml', '--sut', 'sut.xml');
  expect(statuses, output).toEqual({
    keeps: 'passed',
    same: 'passed',
    differs: 'failed',
    values: 'passed',
    rows: 'failed',
    'no JSON': 'failed',
  });
  expect(JSON.stringify(tests[2])).toContain(
    "3,000 differences (3,000 changed): changed $['10.0.0.0/24'][0].metric: was 1, is 2",
  );
  expect(output).toContain('$[1].STATE is "down"');
  expect(JSON.stringify(events).length).toBeLessThan(60_000);
  const files = readdirSync(lab.path(out, 'attachments'));
  const lists = files.filter((name) => name.endsWith('state-changes.txt'));
  expect(lists).toHaveLength(1);
  expect(lab.read(`${out}/attachments/${lists[0]}`).trim().split('\n')).toHaveLength(3000);
  for (const name of files) expect(lab.read(`${out}/attachments/${name}`)).not.toContain('Tr0ub4dor');
});

test('check finds the mistakes, each in its line', async () => {
  const mistakes = [
    ['json="$.peers.10.0.0.1"', 'is not JSONPath'],
    ['json="$[${a:-1}"', 'is not JSONPath'],
    ['sameAs="routes"', 'Write sameAs="${routes}"'],
    ['sameAs="${never}"', 'never'],
    ['sameAs="${a:-1}" ignore="a[b"', 'takes paths'],
    ['keep="a" equals="1"', 'both "keep" and "equals"'],
    ['json="$.a" anyOrder="true"', 'is for comparing states'],
    ['template="none.textfsm"', 'no such file'],
    ['template="ports.textfsm" column="STAT" equals="up"', 'Did you mean "STATE"'],
    ['template="ports.textfsm" equals="up"', 'needs a value to judge'],
  ];
  const tests = mistakes.map(([attributes], index) => `<test name="t${index}">${command('routes', attributes)}</test>`);
  const lab = project({ ...FILES, 'plan.xml': `<plan name="p">\n${tests.join('\n')}</plan>` });
  const { output } = await lab.labrig('check', 'plan.xml', '--sut', 'sut.xml');
  for (const [index, [, words]] of mistakes.entries())
    expect(
      output.split('\n').find((line) => line.includes(`plan.xml:${index + 2}:`)),
      output,
    ).toContain(words);
});

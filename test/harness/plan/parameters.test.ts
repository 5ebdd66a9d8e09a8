import { expect, test } from 'vitest';
import { planOf, saidOf } from './support.ts';

const TYPED = `import { writeFileSync } from 'node:fs';
import { param, test } from 'labrig';
export const typed = test({ params: {
  text: param.string(), count: param.int(), on: param.boolean(), speed: param.enum(['1G', '10G']), ids: param.list(param.int()),
  image: param.file({ mustExist: true }), day: param.date({ min: '2020-01-01' }), wait: param.duration(), key: param.secret(),
  range: param.custom('range', (text) => text.split('-').map(Number)),
} }, (_, { params }) => { writeFileSync('got.json', JSON.stringify(params)); });
export const linked = test({ params: {
  medium: param.enum(['copper', 'fibre']),
  wavelength: param.int({ when: ({ medium }) => medium === 'fibre' }),
  speed: param.int({ choicesFrom: ({ medium }) => (medium === 'fibre' ? [1000, 10000] : [100, 1000]) }),
} }, () => {});`;

const given = (values) =>
  Object.entries(values)
    .map(([name, value]) => `<param name="${name}" value="${value}"/>`)
    .join('\n');

test('each type reaches the test converted, and a secret is shown nowhere', async () => {
  const values = {
    text: ' 007',
    count: '0x10',
    on: 'YES',
    speed: '10g',
    ids: '1; 2',
    image: 't.ts',
    day: '31.3.2026',
    wait: '2m',
    key: 'hunter-two',
    range: '1-3',
  };
  const folder = planOf(`${given(values)}<test ref="p.ts#typed"/>`, { 'p.ts': TYPED });
  const { output } = await folder.run('plan.xml');
  expect(JSON.parse(folder.read('got.json'))).toEqual({
    text: ' 007',
    count: 16,
    on: true,
    speed: '10G',
    ids: [1, 2],
    image: folder.path('t.ts'),
    day: '2026-03-31T00:00:00.000Z',
    wait: 120_000,
    key: 'hunter-two',
    range: [1, 3],
  });
  expect(output + folder.read('results/1/journal.ndjson')).not.toContain('hunter-two');
});

test('missing and ill-typed values are all reported before the first test', async () => {
  const folder = planOf(
    `${given({ image: 'gone.bin', day: '2019-01-01', wait: '30' })}
    <test ref="p.ts#typed"/>
    <test ref="p.ts#linked" name="a"><param name="medium" value="fibre"/><param name="speed" value="1000"/></test>
    <test ref="p.ts#linked" name="b"><param name="medium" value="copper"/><param name="speed" value="10000"/></test>
    <test ref="p.ts#linked" name="c"><param name="medium" value="copper"/><param name="speed" value="100"/></test>`,
    { 'p.ts': TYPED },
  );
  expect(saidOf(await folder.run('plan.xml', '-D', 'count=x'), 'plan.xml')).toEqual({
    2: expect.stringContaining('does not exist'),
    3: expect.stringContaining('too early'),
    4: expect.stringContaining('needs a unit'),
    5: expect.stringMatching(/"text" of typed has no value.*"count" of typed, as the command line/s),
    6: expect.stringContaining('"wavelength" of linked has no value'),
    7: expect.stringContaining('Use one of: 100, 1000.'),
  });
});

test('-D beats --props, which beats the plan, which beats labrig.xml', async () => {
  const folder = planOf(
    `${given({ b: 'plan', c: 'plan', d: 'plan' })}<test ref="t.ts#plain" name="\${a} \${b} \${c} \${d}"/>`,
    {
      'labrig.xml': '<labrig><property name="a" value="project"/><property name="b" value="project"/></labrig>',
      'lab.properties': '# for tonight\r\nc = file\r\nd: file\r\n',
    },
  );
  const { stdout } = await folder.labrig('list', 'plan.xml', '--props', 'lab.properties', '-D', 'd=line');
  expect(stdout).toContain('project plan file line');
});

test('generators give the same values for the same seed, and others for each place and round', async () => {
  const folder = planOf(
    `<param name="top" value="4094"/>
    <test ref="t.ts#vlan" repeat="8"><param name="vlan" value="\${random:2..\${top}}"/></test>
    <loop var="n" list="1;2"><suite name="\${n}"><test ref="t.ts#plain" name="\${unique:v-} \${unique:v-} \${pick:a;b} \${random:-1.5..-1.0}"/></suite></loop>
    <test name="steps"><check value="\${random:5..5}"><expect equals="5"/></check><set name="drawn" value="\${unique:x}"/></test>`,
  );
  const drawn = ({ tests }) => tests.map(({ name, params }) => [name, params]);
  const first = await folder.run('plan.xml');
  expect(first.code, first.output).toBe(0);
  const seed = first.events[0].seed;
  const [same, other] = await Promise.all(
    [seed, seed + 1].map((each) => folder.run('plan.xml', '--seed', String(each))),
  );
  expect(drawn(same)).toEqual(drawn(first));
  expect(drawn(other)).not.toEqual(drawn(first));
  expect(new Set(first.tests.slice(0, 8).map(({ params }) => params.vlan)).size).toBeGreaterThan(4);
  const names = first.tests.slice(8, 10).map(({ name }) => name);
  for (const name of names) expect(name).toMatch(/^v-\w{10} v-\w{10} [ab] -1\.[0-5]$/);
  expect(new Set(names.join(' ').match(/v-\w+/g)).size).toBe(4);
});

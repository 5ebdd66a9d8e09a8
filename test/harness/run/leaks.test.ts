// Ways by which a secret comes to be known late, or in another form. None may reach the terminal or the run's folder.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project } from '../../support/project.ts';

const SECRET = 'Hunter44x';
const code = (options, body) => ({
  't.ts': `import { param, report, test } from 'labrig';
    const secret = ['Hunter', '44x'].join('');
    export const t = test({ ${options} }, (_, { params, props, sut }) => { ${body} });`,
});
const IN_CODE = '<test ref="t.ts"/>';
const shows = (name) => `<check value="said \${${name}}"><expect equals="nothing"/></check>`;

test.each([
  ['in a URL, with no other secret known', IN_CODE, code('', 'report.fail(`https://qa:${secret}@srv/`)')],
  [
    'in a list',
    IN_CODE,
    code(
      "params: { pins: param.list(param.secret(), { default: ['abcd1234', secret] }) }",
      'report.info(params.pins[1])',
    ),
  ],
  ...['utf16le', 'latin1'].map((encoding) => [
    `in an attachment in ${encoding}`,
    IN_CODE,
    code(
      'params: { pin: param.secret({ default: secret }) }',
      `report.attach('log', Buffer.from('é ' + secret, '${encoding}'))`,
    ),
  ]),
  ...['secret="ture"', 'secert="true"'].map((mark) => [
    `marked ${mark}`,
    IN_CODE,
    { ...code('', "report.info(sut.value('pin'))"), 'bench.xml': `<sut><pin ${mark}>${SECRET}</pin></sut>` },
  ]),
  [
    'of a test that is left out',
    `<test name="a"><wait for="1ms"/></test><test ref="t.ts" manual="true"><param name="unlock" value="${SECRET}"/></test>`,
    code('params: { unlock: param.secret() }', ''),
  ],
  [
    'in the list of a step',
    '<test name="t"><loop var="password" list="abcd1234;${env:PLAIN}"><wait for="1ms"/></loop></test>',
    {},
  ],
  [
    "in a program's environment",
    '<test name="t"><program run="sh"><arg>-c</arg><arg>echo $API_TOKEN</arg><env name="API_TOKEN" value="${env:PLAIN}"/></program></test>',
    {},
  ],
  [
    'in a parameter that a run property fills',
    `<test name="a"><set name="tmp" value="Hunter"/></test><test name="b"><param name="pin" secret="true" value="\${tmp}44x"/>${shows('pin')}</test>`,
    {},
  ],
])('a secret %s is masked', async (_name, tests, files) => {
  const { start, path } = project({ 'plan.xml': `<plan>${tests}</plan>`, 'bench.xml': '<sut/>', ...files });
  const args = ['run', 'plan.xml', '--sut', 'bench.xml', '--out', 'out', '--verbose'];
  const { output } = await start(args, { env: { PLAIN: SECRET } }).done;
  const stored = readdirSync(path('out'), { recursive: true, withFileTypes: true })
    .filter((each) => each.isFile())
    .map((each) => readFileSync(join(each.parentPath, each.name), 'latin1').replaceAll('\0', ''));
  expect([output, ...stored].filter((text) => text.includes(SECRET))).toEqual([]);
  expect(stored.join(), output).toContain('***');
});

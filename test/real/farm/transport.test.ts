import { expect, it } from 'vitest';
import { farm } from '../../support/farm.ts';
import { describeWith, startPostgres, useServer } from '../servers/index.ts';

const ECHO = `import { PassThrough } from 'node:stream'; export const open = () => new PassThrough();`;
const links = (protocols) =>
  Object.entries(protocols)
    .map(([name, protocol]) => `<${name}><class>Link</class><protocol>${protocol}</protocol></${name}>`)
    .join('');
const asks = (on) =>
  `<test name="${on}"><call on="${on}" method="query"><arg>hello</arg><expect equals="hello"/></call></test>`;

describeWith(startPostgres, "a user's transport on a farm", () => {
  const postgres = useServer(startPostgres);

  it('travels with the project, as a file or as a package', async () => {
    const more = links({ own: '../drivers/echo.ts#open', packed: 'echo-transport#open' });
    const f = await farm(postgres, {
      'drivers/echo.ts': ECHO,
      'node_modules/echo-transport/package.json': '{ "name": "echo-transport", "type": "module", "main": "index.js" }',
      'node_modules/echo-transport/index.js': ECHO,
      'sut/desk.xml': `<sut>${more}</sut>`,
      'plan.xml': `<plan name="night">${asks('own')}${asks('packed')}</plan>`,
    });
    await f.worker([f.bench('a', await f.device(), { more })]);
    const ended = await f.submit('plan.xml').ended;
    expect(ended.statuses, ended.output).toEqual({ own: 'passed', packed: 'passed' });
  });
});

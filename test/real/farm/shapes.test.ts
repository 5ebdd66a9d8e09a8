import { expect, it } from 'vitest';
import { farm } from '../../support/farm.ts';
import { describeWith, startPostgres, useServer } from '../servers/index.ts';

describeWith(startPostgres, 'shapes on a farm', () => {
  const postgres = useServer(startPostgres);

  it('sends a suite only to a bench that has its shape', async () => {
    const shape = '<role name="near"/><role name="far"/><cable name="link" a="near" b="far"/>';
    const suite = (name) =>
      `<suite name="${name}">${shape}<test name="${name}"><param name="port" value="\${link.a.port}"/>
        <call on="near" method="say"><arg>\${port} \${link.b.port}</arg></call></test></suite>`;
    const f = await farm(postgres, { 'plan.xml': `<plan name="night">${['a', 'b', 'c'].map(suite).join('')}</plan>` });
    const [plain, cabled] = [await f.device(), await f.device()];
    const more = `<peer><class>../drivers/box.ts#Box</class><port>${cabled.port}</port></peer>
      <wire><class>Cable</class><a>peer:1</a><b>dut:2</b></wire>`;
    await f.worker([f.bench('plain', plain), f.bench('cabled', cabled, { more })]);

    const { tests } = await f.submit('plan.xml').ended;
    expect(tests.map(({ status, bench }) => `${status} on ${bench}`)).toEqual(Array(3).fill('passed on cabled'));
    const each = await f.submit('plan.xml', '--each-bench').ended;
    expect(each.tests.filter(({ bench }) => bench === 'plain').map(({ status }) => status)).toEqual(
      Array(3).fill('skipped'),
    );
  });
});

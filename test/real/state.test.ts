import { expect, it } from 'vitest';
import { project } from '../support/project.ts';
import { describeWith, serverForTest, settingsXml, startRouter } from './servers/index.ts';

const TESTS = `
  import { analyzers, at, Cli, expect, poll, test } from 'labrig';
  export const inCode = test({ use: { cli: at('r1', Cli) } }, async ({ cli }) => {
    const routes = () => cli.run('show ip route json', { mode: 'enable' });
    const before = await routes();
    expect(before).toSatisfy(analyzers.json('$.*[*].protocol', 'connected'));
    await cli.run('interface lo\\nip address 10.9.0.1/24', { mode: 'configure' });
    await poll(async () => expect(await routes()).not.toMatchState(before, { ignore: ['**.uptime'] }));
    expect.warn(await routes()).toMatchState(before, { ignore: ['**.uptime'] });
    await cli.run('interface lo\\nno ip address 10.9.0.1/24', { mode: 'configure' });
    await poll(async () => expect(await routes()).toMatchState(before, { ignore: ['**.uptime'] }));
  });`;
const configure = (line) => `<command on="r1" mode="configure" send="interface lo"/><command on="r1" send="${line}"/>`;
const routes = (attributes) =>
  `<command on="r1" mode="enable" send="show ip route json"><expect ${attributes}/></command>`;
const PLAN = `<plan name="state">
  <test name="keeps">
    ${configure('no shutdown')}${configure('ip address 10.1.0.1/24')}${configure('ip address 10.2.0.1/24')}
    <poll>${routes('json="$.*" count="2"')}</poll>${routes('keep="routes"')}
  </test>
  <test ref="tests.ts#inCode" name="code"/>
  <test name="same">${routes('sameAs="${routes}" ignore="**.uptime"')}</test>
  <test name="lost">
    ${configure('no ip address 10.2.0.1/24')}
    <poll>${routes('json="$.*" count="1"')}</poll>${routes('sameAs="${routes}" ignore="**.uptime"')}
  </test>
</plan>`;

describeWith(startRouter, "FRR's routes", () => {
  it('are compared before and after, in code and XML, and again in a replay', async () => {
    const { settings } = await serverForTest(startRouter);
    const sut = `<sut><r1><class>Cli</class><dialect>frr</dialect>${settingsXml(settings)}</r1></sut>`;
    const lab = project({ 'sut.xml': sut, 'tests.ts': TESTS, 'plan.xml': PLAN });
    const live = await lab.run('plan.xml', '--sut', 'sut.xml', '--record', 'recording');
    const replayed = await lab.run('plan.xml', '--sut', 'sut.xml', '--replay', 'recording');
    for (const { statuses, output } of [live, replayed]) {
      expect(statuses, output).toEqual({ keeps: 'passed', code: 'warning', same: 'passed', lost: 'failed' });
      expect(output).toContain("added $['10.9.0.0/24']");
      expect(output).toContain("removed $['10.2.0.0/24']");
    }
  });
});

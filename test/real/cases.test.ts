import { expect, it } from 'vitest';
import { project } from '../support/project.ts';
import { describeWith, startBusyboxTelnetd, useServer } from './servers/index.ts';

describeWith(startBusyboxTelnetd, 'cases from a console', () => {
  const server = useServer(startBusyboxTelnetd);

  it('come from a typed program, and from a kernel log', { timeout: 60_000 }, async () => {
    const log = ['KTAP version 1', '1..1', '    1..1', '    not ok 1 inner', 'ok 1 outer'];
    const files = project({
      'bench.xml': `<sut><dut>${server.cli({ dialect: 'linux' })}</dut></sut>`,
      'plan.xml': `<plan sut="bench.xml">
        <test name="typed"><program on="dut/cli" run="printf" results="tap"><arg>1..2\\nok 1 first\\n</arg></program></test>
        <test name="log"><command on="dut/cli" results="tap" send="printf '[    1.000000] %s\\n' '${log.join("' '")}'"/></test>
      </plan>`,
    });
    const { statuses, output } = await files.run('plan.xml');
    expect(statuses, output).toEqual({
      typed: 'error',
      first: 'passed',
      log: 'failed',
      inner: 'failed',
      outer: 'failed',
    });
  });
});

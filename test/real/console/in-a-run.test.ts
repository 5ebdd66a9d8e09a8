import { expect, it } from 'vitest';
import { project } from '../../support/project.ts';
import { describeWith, installNeeds } from '../servers/index.ts';

const TESTS = `import { at, Cli, expect, test } from 'labrig';
const use = { shell: at('shell', Cli) };
const PANIC = "printf 'Kernel %s - not syncing: oops\\\\n' panic";

export const alarmInOutput = test({ use }, async ({ shell }) => {
  await shell.run(PANIC);
});
export const alarmBetweenCommands = test({ use }, async ({ shell }) => {
  await shell.run('((sleep 0.2; printf "ASSERT %s\\\\n" 12) &)');
  await shell.waitFor(/ASSERT 12\\n/);
});
export const alarmIgnored = test({ use }, async ({ shell }) => {
  await shell.run(PANIC, { ignoreAlarms: true });
});
export const alarmInEcho = test({ use }, async ({ shell }) => {
  await shell.run("grep -c 'ASSERT 1' /dev/null");
});
export const stuck = test({ use }, async ({ shell }) => {
  await shell.run('echo early; sleep 60; echo late');
});
export const next = test({ use }, async ({ shell }) => {
  expect((await shell.run('echo next')).output).toBe('next');
});
`;

describeWith(installNeeds({ dash: 'dash' }), 'a console in a run', () => {
  it('fails the test that an alarm or a timeout meets, and no other', async () => {
    const { statuses, tests } = await project({
      'tests.ts': TESTS,
      'bench.xml': `<sut><shell><class>Cli</class><protocol>local</protocol><command>dash</command>
        <dialect>linux</dialect><alarm regExp="true">ASSERT \\d+</alarm></shell></sut>`,
      'plan.xml': `<plan name="p"><suite name="s">
        <test ref="tests.ts#alarmInOutput"/><test ref="tests.ts#alarmBetweenCommands"/><test ref="tests.ts#alarmIgnored"/>
        <test ref="tests.ts#alarmInEcho"/><test ref="tests.ts#stuck" timeout="2s"/><test ref="tests.ts#next"/>
      </suite></plan>`,
    }).run('plan.xml', '--sut', 'bench.xml');
    expect(statuses).toEqual({
      alarmInOutput: 'failed',
      alarmBetweenCommands: 'failed',
      alarmIgnored: 'passed',
      alarmInEcho: 'passed',
      stuck: 'failed',
      next: 'passed',
    });
    expect(tests[0].message).toContain('shell raised an alarm: Kernel panic');
    expect(tests[1].message).toContain('ASSERT 12');
    expect(tests[4].message).toContain('sleep 60');
  });
});

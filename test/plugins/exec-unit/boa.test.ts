import { describe, expect, it } from 'vitest';
import { project } from '../../support/project.ts';

const boa = (name, properties, files = {}) => ({
  [`suite/${name}/test.properties`]: `[defaults]\n${properties}\n`,
  ...Object.fromEntries(Object.entries(files).map(([file, text]) => [`suite/${name}/${file}`, text])),
});
const REPORTER = '#!/bin/sh\nmkdir out\nprintf "up\\n42\\n" > out/ports.lst\n';
const golden = (name, files) => boa(name, 'runcommand=make.sh', { 'make.sh': REPORTER, ...files });

describe.skipIf(process.platform === 'win32')('Boa folders', () => {
  it('run their command in a clean folder with their resources', async () => {
    const run = await project({
      'suite/shared/lib/two.txt': '',
      'suite/java/test.properties': 'db.url=x\ncommand=false',
      ...boa(
        'test1',
        'descr=Both kinds\ncopytestres=data:in\ncopycommonres=shared/lib:in\nlinux.command=t.sh\nwindows.command=t.cmd',
        {
          'data/one.txt': '',
          't.sh': '[ -f in/one.txt ] && [ -f in/two.txt ] && [ -f test.properties ] && [ ! -e data ]',
        },
      ),
      ...boa('test2', 'command=false\nlinux.command=t.sh "%(resdir)s" %(word)s\nword=x', {
        't.sh': '[ ! -e in ] && [ -f "$1/t.sh" ] && [ "$2" = x ]',
      }),
      ...boa('test3', 'command=t.sh', { 't.sh': 'exit 3' }),
      ...boa('test4', 'command=absent.sh'),
      ...boa('test5', 'command=absent'),
      ...boa('test6', 'command=true\ncopytestres=absent:in'),
      ...boa('test7', 'windows.command=t.cmd'),
      ...boa('test8', 'testcase=Case'),
      'suite/test9/test.properties': Buffer.from(
        '[defaults]\ndescr=Größe\ncommand=t.sh\ncopytestres="data:in"',
        'latin1',
      ),
      'suite/test9/data/t.sh': '[ -d in ]',
      'suite/Test10/test.properties': Buffer.from('\uFEFF; note\r\n[Defaults]\r\n Command : t.sh \r\n', 'utf16le'),
      'suite/Test10/t.sh': '\uFEFF#!/bin/sh\r\nif true; then\r\nexit 0\r\nfi\r\n',
    }).run('suite');
    expect(run.tests.map(({ name, status }) => `${name} ${status}`)).toEqual([
      ...['test1 passed', 'test2 passed', 'test3 failed', 'test4 error', 'test5 error', 'test6 error'],
      ...['test7 skipped', 'test8 skipped', 'test9 passed', 'Test10 passed'],
    ]);
    expect([run.tests[0].title, run.tests[7].message]).toEqual(['Both kinds', expect.stringContaining('Python 2')]);
  });

  it('have `out` compared after a runcommand', async () => {
    const run = await project({
      ...golden('same', { 'out/ports.lst': 'up\r\n42\r\n' }),
      ...golden('differs', { 'out/ports.lst': 'up\n43\n' }),
      ...golden('lacks', { 'out/ports.lst': 'up\n42\n', 'out/deep/more.txt': '' }),
      ...golden('extra', { 'out/ports.lst': 'up\n42\n', 'make.sh': `${REPORTER}touch out/core` }),
      ...golden('idle', { 'out/ports.lst': 'up\n42\n', 'make.sh': 'true' }),
      ...golden('exits', { 'out/ports.lst': 'up\n42\n', 'make.sh': `${REPORTER}exit 1` }),
      ...golden('empty', { 'out/.gitkeep': '', 'make.sh': 'true' }),
      'plan.xml': '<plan><find path="suite"/></plan>',
    }).run('plan.xml');
    expect(run.statuses).toEqual({
      same: 'passed',
      differs: 'failed',
      lacks: 'failed',
      extra: 'failed',
      idle: 'failed',
      exits: 'failed',
      empty: 'error',
    });
    expect(run.tests[0].failures[0].detail).toContain(' up\n-43\n+42');
  });

  it('are refused, with the place, where they say nothing to run', async () => {
    const run = await project({
      ...boa('test1', 'descr=x\ncomand=t.sh'),
      ...boa('test2', 'descr=x'),
      ...boa('test3', 'command=a\ncommand=b\nwhat now'),
    }).run('suite');
    expect(run.code).toBe(2);
    expect(run.output).toMatch(/test1.test.properties:3:1: .*Did you mean "command"/);
    expect(run.output).toMatch(/test2.test.properties:1:1: This test has no command/);
    expect(run.output).toMatch(/:3:1: "command" is already set[\s\S]*:4:1: This line is not/);
  });
});

import { chmodSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { survivors, TREE_SCRIPT } from '../support/processes.ts';
import { project } from '../support/project.ts';
import { HOUR, startSkippable } from '../support/time.ts';
import { describeWith, freePort, startBusyboxTelnetd, startOpenSsh, useServer } from './servers/index.ts';

const patience = { timeout: 30_000 };
const heard = ({ events }) => events.flatMap((event) => (event.direction === 'heard' ? event.text : [])).join('\n');
const sh = (name, script, attributes = '', inner = '') =>
  `<test name="${name}"><program on="server/cli" run="sh" ${attributes}><arg>-c</arg><arg><![CDATA[${script}]]></arg>${inner}</program></test>`;

for (const [name, start] of Object.entries({ OpenSSH: startOpenSsh, telnet: startBusyboxTelnetd })) {
  describeWith(start, `a <program> on a host, over ${name}`, () => {
    const server = useServer(start);
    // Where the host's account can leave the ids of its processes.
    const shared = mkdtempSync(join(tmpdir(), 'labrig-test-'));
    chmodSync(shared, 0o777);
    afterAll(() => rmSync(shared, { recursive: true, force: true }));
    const lab = (tests, files = {}) =>
      project({
        ...files,
        'bench.xml': `<sut><server>${server.cli({ dialect: 'linux' })}</server><fake>${server.cli({ dummy: true })}</fake></sut>`,
        'plan.xml': `<plan sut="bench.xml">${tests}</plan>`,
      });
    const tree = (ids, attributes = '') =>
      sh('tree', TREE_SCRIPT, attributes, `<arg>sh</arg><arg>${join(shared, ids)}</arg>`);
    const left = (ids) => survivors(readFileSync(join(shared, ids), 'utf8'));
    const removeKept = (run) => {
      const kept = [...heard(run).matchAll(/Its folder is kept: (\S+)/g)].map(([, folder]) => folder);
      const there = kept.filter((folder) => existsSync(folder));
      for (const folder of there) rmSync(dirname(folder), { recursive: true });
      return there;
    };

    it('gets arguments, parameters and resources, and gives output, a status and cases', async () => {
      const report = `echo '<testsuite name="s"><testcase name="remote case"/></testsuite>' > r.xml`;
      const files = lab(
        `<param name="root" value="it's $(x)"/><param name="token" value="hunter2x"/>
        ${sh('values', 'printf "<%s>" "$0" "$root" "$token" "$(id -un)"', '', '<arg>a "b" `c` *</arg>')}
        ${sh('copied', '[ "$(cat in/deep/a)" = "x y" ] && [ ! -s in/none ]', '', '<copy from="data" to="in"/>')}
        ${sh('fails', 'echo no link >&2; exit 3', 'folder="fresh"')}${sh('skips', 'exit 77', 'skipped="77"')}
        ${sh('junit', report, 'junit="r.xml"')}${sh('stale', 'true', 'junit="r.xml"')}
        ${sh('nowhere', 'true', 'folder="/no/such"')}
        <test name="absent" negative="true"><program on="server/cli" run="no-such-program"/></test>
        <test name="dummy"><program on="fake/cli" run="true"/></test>`,
        { 'data/deep/a': 'x y', 'data/none': '' },
      );
      const run = await files.run('plan.xml');
      expect(removeKept(run)).toHaveLength(1);
      expect(run.statuses).toEqual({
        values: 'passed',
        copied: 'passed',
        fails: 'failed',
        skips: 'skipped',
        junit: 'passed',
        'remote case': 'passed',
        stale: 'error',
        nowhere: 'error',
        absent: 'error',
        dummy: 'error',
      });
      expect(heard(run)).toContain(`<a "b" \`c\` *><it's $(x)><***><${server.settings.user}>`);
      expect(files.read(`${run.out}/journal.ndjson`)).not.toMatch(/hunter2x|umask/);
      expect(run.tests[2].failures[0].detail).toBe('no link');
    });

    it('has its process tree ended at the timeout, and its output kept', async () => {
      const files = lab(`<suite name="s" timeout="1h">${tree('late', 'folder="fresh"')}</suite>${sh('next', 'true')}`);
      const { done, skip } = startSkippable(files, 'plan.xml');
      await expect.poll(() => existsSync(join(shared, 'late')), patience).toBe(true);
      await skip(HOUR);
      const run = await done;
      expect(removeKept(run)).toHaveLength(1);
      expect(run.statuses).toEqual({ tree: 'error', next: 'passed' });
      expect(heard(run)).toContain('the tree is up');
      expect(left('late')).toEqual([]);
    });

    it.for(['SIGTERM', 'SIGKILL'])('has its process tree ended when labrig gets %s', async (signal) => {
      const { child, done } = lab(tree(signal)).start(['run', 'plan.xml']);
      await expect.poll(() => existsSync(join(shared, signal)), patience).toBe(true);
      expect(left(signal)).toHaveLength(4);
      child.kill(signal);
      await done;
      await expect.poll(() => left(signal), patience).toEqual([]);
    });
  });
}

it('blocks a program whose host cannot be reached', async () => {
  const run = await project({
    'bench.xml': `<sut><server><cli><class>Cli</class><protocol>ssh</protocol><host>127.0.0.1</host><port>${await freePort()}</port>
      <user>qa</user><password>unused</password><connectRetries>0</connectRetries></cli></server></sut>`,
    'plan.xml': `<plan sut="bench.xml">${sh('down', 'true')}</plan>`,
  }).run('plan.xml');
  expect(run.statuses).toEqual({ down: 'blocked' });
});

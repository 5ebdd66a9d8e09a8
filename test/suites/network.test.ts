// The network example, on real FRR routers.
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { run } from '../real/servers/host.mjs';
import { describeWith, installNeeds, startNetwork } from '../real/servers/index.ts';
import { bin, project, repository } from '../support/project.ts';

const PLAN = join(repository, 'suites/network/nightly.xml');
const TOOLS = installNeeds({ vtysh: 'frr', iperf3: 'iperf3', tcpdump: 'tcpdump', ping: 'iputils-ping' });

async function night(bench, ...options) {
  const folder = project({ 'labrig.xml': '<labrig/>' });
  const sut = join(repository, `sut/${bench}.xml`);
  const labrig = [process.execPath, bin, 'run', PLAN, '--sut', sut, '--out', 'out', '--record', 'recording'];
  const lab = [join(repository, 'suites/network/lab.mjs'), sut, ...options, '--', ...labrig];
  const { stdout, stderr } = await run(process.execPath, lab, { cwd: folder.root }).catch((failure) => failure);
  const replay = () => folder.run(PLAN, '--sut', sut, '--replay', 'recording');
  return { ...folder.stored('out'), output: stdout + stderr, replay };
}

describeWith([startNetwork, TOOLS], 'the network nightly', () => {
  it.each([
    ['frr-a', 'r1/cli'],
    ['frr-b', 'lima/cli'],
  ])('passes on %s, and replays with no routers', { timeout: 180_000 }, async (bench, dut) => {
    const { tests, statuses, events, output, replay } = await night(bench);
    expect(Object.values(statuses), output).toEqual(Array(6).fill('passed'));
    expect(JSON.stringify(tests[3])).toContain(`"dut":"${dut}"`);
    expect(events.find(({ name }) => name === 'failover gap').value).toBeGreaterThan(0);
    expect((await replay()).statuses).toEqual(statuses);
  });

  it.each([
    ['area', 'OSPF comes up', /one area.*"0\.0\.0\.1"/],
    ['filter', 'BGP carries a new prefix', /203\.0\.113\.0\/24.*nothing matches/],
    ['timer', 'traffic survives a link cut', /failover gap is \d+ ms, but must be at most 2000 ms/],
  ])('finds the fault "%s" in the test "%s" alone', { timeout: 180_000 }, async (fault, name, message) => {
    const { tests, output } = await night('frr-a', '--fault', fault);
    expect(
      tests.filter(({ status }) => !/passed|skipped/.test(status)),
      output,
    ).toMatchObject([{ name, status: 'failed', message: expect.stringMatching(message) }]);
  });
});

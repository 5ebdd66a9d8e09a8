// The board example, on real U-Boot and Linux under QEMU.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { run } from '../real/servers/host.mjs';
import { describeWith, installNeeds, startBoard, startNetwork } from '../real/servers/index.ts';
import { bin, project, repository } from '../support/project.ts';

const example = (name) => join(repository, 'suites/board', name);
const KERNEL = `kernel=${example('build/Image')}`;
const IMAGES = existsSync(example('build/Image')) ? [] : ['run "node suites/board/lab.mjs" once'];
const SLOW = { timeout: 420_000 };

async function night(bench, labOptions, ...options) {
  const folder = project({ 'labrig.xml': '<labrig/>', 'junk.bin': Buffer.alloc(4096, 'no kernel') });
  const args = [example('nightly.xml'), '--sut', join(repository, `sut/${bench}.xml`), ...options];
  const labrig = [process.execPath, bin, 'run', ...args, '--out', 'out', '--record', 'recording'];
  const lab = [example('lab.mjs'), ...labOptions, '--', ...labrig];
  const { stdout, stderr } = await run(process.execPath, lab, { cwd: folder.root }).catch((failure) => failure);
  return {
    ...folder.stored('out'),
    output: stdout + stderr,
    replay: () => folder.run(...args, '--replay', 'recording'),
  };
}

describeWith([startBoard, startNetwork, installNeeds({ socat: 'socat' }), IMAGES], 'the board nightly', () => {
  it.each([
    ['qemu-network', [], ['-D', KERNEL]],
    ['qemu-disk', ['--disk'], []],
  ])('survives a panic and a power cut on %s, and replays', SLOW, async (bench, labOptions, options) => {
    const { tests, statuses, output, replay } = await night(bench, labOptions, ...options);
    expect(
      tests.filter(({ status }) => status !== 'passed'),
      output,
    ).toMatchObject([
      { name: 'a panic is seen at once', status: 'known-issue', message: expect.stringContaining('Kernel panic') },
    ]);
    expect(statuses).toMatchObject({ 'files can be written': 'passed', 'SSH after the power cut': 'passed' });
    expect((await replay()).statuses).toEqual(statuses);
  });

  it('reports a bad image once, as a fault of the product', SLOW, async () => {
    const { tests, output } = await night('qemu-network', [], '-D', 'kernel=junk.bin');
    const having = (wanted) => tests.filter(({ status }) => status === wanted);
    expect(
      having('passed').map(({ name }) => name),
      output,
    ).toEqual(['the boot loader answers']);
    expect(having('failed')).toMatchObject([{ message: expect.stringContaining('Bad Linux ARM64 Image magic') }]);
    expect(having('blocked').map(({ blockedBy }) => blockedBy)).toEqual(Array(6).fill(having('failed')[0].id));
  });
});

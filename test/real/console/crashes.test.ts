import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { project } from '../../support/project.ts';
import { describeWith, startOpenSsh, useServer } from '../servers/index.ts';

const TESTS = `import { at, Cli, test } from 'labrig';
const use = { serial: at('dut/serial', Cli), ssh: at('dut/ssh', Cli) };
export const command = test({ use }, async ({ serial, ssh }) => {
  await ssh.run('true');
  await serial.send('!');
  await ssh.run('sleep 600');
});
export const background = test({ use }, async ({ ssh }) => {
  const job = await ssh.start('sleep 600');
  await job.stop();
});
`;

describeWith(startOpenSsh, 'a panic on the serial console', () => {
  const server = useServer(startOpenSsh);

  test('ends a command on the SSH console of the same device', { timeout: 90_000 }, async () => {
    const line = createServer((socket) => {
      socket.on('error', () => {});
      socket.on('data', (keys) =>
        socket.write(keys.includes('!') ? '\r\nKernel panic - not syncing\r\nCall trace: do_crash\r\n' : '\r\nboard# '),
      );
    });
    await new Promise((done) => line.listen(0, '127.0.0.1', done));
    onTestFinished(() => void line.close());
    const ssh = Object.entries(server.settings).map(([name, value]) => `<${name}>${value}</${name}>`);
    const { tests } = await project({
      't.ts': TESTS,
      'sut.xml': `<sut><dut>
        <serial><class>Cli</class><protocol>tcp</protocol><host>127.0.0.1</host><port>${line.address().port}</port></serial>
        <ssh><class>Cli</class>${ssh.join('')}<dialect>linux</dialect><timeout>10m</timeout></ssh>
      </dut></sut>`,
    }).run('t.ts', '--sut', 'sut.xml');
    expect(tests.map(({ status }) => status)).toEqual(['failed', 'passed']);
    expect(JSON.stringify(tests[0])).toMatch(/dut\/serial raised an alarm: Kernel panic.*do_crash/);
  });
});

import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { openBench } from '../../../harness/index.ts';
import { project } from '../../support/project.ts';

it('types a refused password once, however often the bench is asked for the console', async () => {
  let tries = 0;
  const device = createServer((socket) => {
    socket.on('error', () => {}).write('Password: ');
    socket.on('data', (keys) => {
      tries += Number(keys.includes('letmein'));
      socket.write('\r\nLogin incorrect\r\nPassword: ');
    });
  });
  await once(device.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void device.close());
  const { path } = project({
    'bench.xml': `<sut><cli><class>Cli</class><protocol>tcp</protocol><host>127.0.0.1</host>
      <port>${device.address().port}</port><password>letmein</password></cli></sut>`,
  });
  const bench = await openBench(path('bench.xml'));
  onTestFinished(() => bench.close());
  for (let asked = 0; asked < 3; asked++) await expect(bench.get('cli')).rejects.toMatchObject({ code: 'LOGIN' });
  expect(tries).toBe(1);
});

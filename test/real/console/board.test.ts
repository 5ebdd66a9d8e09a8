import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { describeWith, serverForTest, startBoard } from '../servers/index.ts';
import { open } from './open.ts';

describeWith(startBoard, 'U-Boot under QEMU', () => {
  it('stops the countdown on request alone, and never repeats a command', async () => {
    const board = await serverForTest(startBoard);
    const cliLogFile = join(board.folder, 'console.log');
    const cli = await open({ ...board.settings, dialect: 'u-boot', connectOnInit: false, cliLogFile });
    const bootAttempts = () => readFileSync(cliLogFile, 'utf8').match(/< starting USB/g)?.length ?? 0;
    // With nothing to boot, the board comes to its prompt in the end.
    await cli.reboot({ by: board.powerOn, timeout: '50s' });
    await expect(cli.run('nonsense')).rejects.toMatchObject({ code: 'REJECTED' });
    const attempts = bootAttempts();
    expect(attempts).toBeGreaterThan(0);

    await cli.reboot({ stopAutoboot: true, timeout: '50s' });
    expect(bootAttempts()).toBe(attempts);
    expect((await cli.run('version')).output).toMatch(/^U-Boot 20/);

    expect(await cli.run('false')).toEqual({ output: '', exitCode: 1 });
    expect(await cli.run('echo -n $?')).toEqual({ output: '1', exitCode: 0 });
    expect(await cli.run('false # a comment')).toEqual({ output: '', exitCode: 1 });
    expect(await cli.run('if true; then echo a; fi')).toEqual({ output: 'a', exitCode: 0 });
    expect((await cli.run('help version', { ignoreErrors: true })).exitCode).toBeUndefined();
    for (const load of ['load mmc 0 0x40200000 zImage', 'tftpboot 0x40200000 zImage'])
      await expect(cli.run(`${load}\nsetenv booted yes`)).rejects.toMatchObject({ code: 'REJECTED' });
    expect((await cli.run('tftpboot 0x40200000 zImage || echo "[$booted]"')).output).toMatch(/\[\]$/);

    await cli.run('setenv n 0');
    await cli.run('setexpr n $n + 1');
    await cli.disconnect();
    expect((await cli.run('echo $n')).output).toBe('1');
    await expect(cli.run('sleep 60', { timeout: 300 })).rejects.toMatchObject({ code: 'TIMEOUT' });
    expect((await cli.run('echo next')).output).toBe('next');
  }, 120_000);
});

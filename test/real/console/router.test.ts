import { expect, it } from 'vitest';
import { describeWith, startRouter, useServer } from '../servers/index.ts';
import { open } from './open.ts';

describeWith(startRouter, "FRR's vtysh", () => {
  const router = useServer(startRouter);

  it('changes modes, rejects a bad command and is left unchanged by connecting', async () => {
    const plain = await open(router.settings);
    const cli = await open({ ...router.settings, dialect: 'cisco-ios' });
    expect(await cli.run('show running-config')).toEqual(await plain.run('show running-config'));

    await cli.run('interface lo\ndescription up#link', { mode: 'configure' });
    expect(cli.currentPrompt).toBe('r1(config-if)# ');
    expect((await cli.run('show running-config', { mode: 'enable' })).output).toContain('\n description up#link\n');
    await cli.enterMode('user');
    expect(cli.currentPrompt).toBe('r1> ');
    await expect(cli.run('show nothing')).rejects.toMatchObject({ code: 'REJECTED' });
    expect(await cli.run('hostname edge9', { mode: 'configure' })).toEqual({ output: '' });
    expect(cli.currentPrompt).toBe('edge9(config)# ');
  });

  it('refuses in dialect frr each line that vtysh does not take, and no other', async () => {
    const cli = await open({ ...router.settings, dialect: 'frr' });
    const configure = (lines) => cli.run(lines, { mode: 'configure' });
    for (const lines of ['no such', 'ip', 'router ospf', 'interface lo\nno ip address 192.0.2.77/32']) {
      await expect(configure(lines), lines).rejects.toMatchObject({ code: 'REJECTED' });
    }
    await configure('interface lo\ndescription % Error? no\nip address 192.0.2.7/32\ndo show interface lo');
    expect((await cli.run('do show running-config')).output).toContain(' description % Error? no\n');
    expect(cli.currentMode).toBe('configure');
    for (const command of ['show running-config', 'show error all', 'list', 'show version']) {
      expect((await cli.run(command, { mode: 'enable' })).output).not.toBe('');
    }
    await expect(cli.run('show nothing')).rejects.toMatchObject({ code: 'REJECTED' });
  });

  it('is recognised by its banner', async () => {
    expect(await (await open(router.settings)).probe()).toContain('add <dialect>frr</dialect>');
  });

  it('gives the same output through its pager', async () => {
    const cli = await open({
      ...router.settings,
      rows: 24,
      columns: 200,
      command: `env VTYSH_PAGER=more ${router.settings.command}`,
    });
    const paged = await cli.run('list');
    await cli.run('terminal length 0');
    expect(paged.output.split('\n').length).toBeGreaterThan(100);
    expect(paged).toEqual(await cli.run('list'));
  });
});

import { Cli, cable, expect, ping, poll, some, test } from 'labrig';

const use = { dut: some(Cli), peer: some(Cli), link: cable('dut', 'peer'), client: some(Cli) };
const ignore = ['**.uptime', '**.nexthopGroupId', '**.installedNexthopGroupId', '**.internal*'];

export const survivesCut = test({ use }, async ({ dut, link, client }, { sut }) => {
  const routes = () => dut.run('show ip route ospf json');
  const before = await routes();
  expect(before, 'the routes use this link').toContain(`"interfaceName":"${link.a.port}"`);
  await ping(client, { to: sut.value('server/address'), name: 'failover', limits: { gap: { max: '2s' } } }, () =>
    dut.configure([`interface ${link.a.port}`, 'shutdown']),
  );
  await dut.configure([`interface ${link.a.port}`, 'no shutdown']);
  await poll(async () => expect(await routes()).toMatchState(before, { ignore }), { title: 'the routes are back' });
});

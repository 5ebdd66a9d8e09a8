import { readdirSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { openBench } from '../../harness/sut/open-bench.ts';
import { project } from '../support/project.ts';
import { describeWith, PASSWORD, serverForTest, startRelay, useServer } from './servers/index.ts';
import { startNetconfd } from './servers/netconf.mjs';

const vlans = (content = '') => `<vlans xmlns="urn:labrig:lab">${content}</vlans>`;
const vlan = (id, more = '') => vlans(`<vlan><id>${id}</id>${more}</vlan>`);
const idsIn = (reply) => Array.from(reply.matchAll(/<id>(\d+)/g), ([, id]) => Number(id));
const benchOf = (server, overrides) =>
  `<sut><nc><class>Netconf</class>${server.xml({ protocol: undefined, ...overrides })}</nc></sut>`;

async function connect(server, overrides) {
  const bench = await openBench(project({ 'bench.xml': benchOf(server, overrides) }).path('bench.xml'));
  onTestFinished(() => bench.close());
  return bench.get('nc');
}

const rejected = (words) => ({ code: 'REJECTED', object: 'nc', message: expect.stringMatching(words) });

describeWith(startNetconfd, 'Netconf against netconfd', () => {
  describe.each(['1.0', '1.1'])('in version %s', (base) => {
    const server = useServer(startNetconfd, { base });

    it('edits the candidate, commits, and reads through both kinds of filter', async () => {
      const netconf = await connect(server);
      expect(await netconf.capabilities()).toContain(`urn:ietf:params:netconf:base:${base}`);
      await netconf.editConfig(vlan(10, '<name>größe-日本</name>'));
      await netconf.editConfig(`<?xml version="1.0"?>\n<config>${vlan(11)}</config>`);
      expect(idsIn(await netconf.getConfig())).toEqual([]);
      expect(idsIn(await netconf.getConfig('candidate', vlans()))).toEqual([10, 11]);
      await netconf.commit();
      // Not before the commit: netconfd 2.13 then commits nothing.
      await netconf.validateConfig();
      expect(await netconf.getConfig(vlans('<vlan><name/></vlan>'))).toContain('größe-日本');
      const filter = '/l:vlans/l:vlan[l:id > 10 and l:id < 12]';
      expect(idsIn(await netconf.get({ filter, namespaces: { l: 'urn:labrig:lab' } }))).toEqual([11]);
      await netconf.editConfig('<vlans xmlns="urn:labrig:lab" nc:operation="delete"/>');
      await netconf.commit();
      expect(idsIn(await netconf.get(vlans()))).toEqual([]);
    });

    it('words a refusal, and keeps only the edits that were accepted', async () => {
      const [netconf, other] = [await connect(server), await connect(server)];
      const refusal = rejected(/invalid-value at \S+lab:id: value not in range/);
      await expect(netconf.editConfig(vlan(9999))).rejects.toMatchObject(refusal);
      await other.lock();
      await expect(netconf.editConfig(vlan(20))).rejects.toMatchObject(rejected(/cannot be locked.*\s+lock-denied/));
      await other.unlock();
      await netconf.editConfig(vlan(20, '<parent>7</parent>'), { testOption: 'set' });
      await expect(netconf.editConfig(vlans('<vlan><id>21</id></vlan><vlan><id>0</id></vlan>'))).rejects.toThrow();
      expect(idsIn(await netconf.getConfig('candidate'))).toEqual([20]);
      await expect(netconf.validateConfig()).rejects.toMatchObject({ code: 'REJECTED' });
      await netconf.discardChanges();
      await other.lock();
    });

    it('takes a whole rpc, and goes on between notifications', async () => {
      const netconf = await connect(server);
      await netconf.rpc('<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"/>');
      await (await connect(server)).probe();
      const whole =
        '<n:rpc message-id="a" xmlns:n="urn:ietf:params:xml:ns:netconf:base:1.0"><n:get-config><n:source><n:running/></n:source></n:get-config></n:rpc>';
      expect(await netconf.rpc(whole)).toContain('data');
      await expect(netconf.rpc('<nothing/>')).rejects.toMatchObject({ code: 'REJECTED' });
    });

    it('reads on after a lost link, but commits nothing in place of the lost edits', async () => {
      const relay = await startRelay(server.port);
      onTestFinished(() => relay.stop());
      const netconf = await connect(server, { port: relay.port });
      await netconf.editConfig(vlan(30));
      relay.cut();
      await expect.poll(async () => idsIn(await netconf.getConfig('candidate')), { timeout: 20_000 }).toEqual([]);
      for (const _ of [1, 2]) await expect(netconf.commit()).rejects.toMatchObject({ code: 'DISCONNECTED' });
      await netconf.editConfig(vlan(30));
      await netconf.discardChanges();
      relay.cut();
      await netconf.lock();
    });
  });

  it('edits the running configuration where there is no candidate', async () => {
    const netconf = await connect(await serverForTest(startNetconfd, { target: 'running' }));
    await netconf.editConfig(vlan(40));
    expect(await netconf.commit()).toBe('');
    expect(idsIn(await netconf.getConfig())).toEqual([40]);
  });

  it('leaves nothing to the next test, works from XML, and is replayed', async () => {
    const server = await serverForTest(startNetconfd);
    const p = project({
      'bench.xml': benchOf(server),
      'tests.ts': `
        import { analyze, analyzers, at, Netconf, test } from 'labrig';
        const use = { nc: at('nc', Netconf) };
        export const leaves = test({ use }, async ({ nc }) => {
          await nc.lock('running');
          await nc.editConfig('${vlan(50)}');
          await nc.editConfig('${vlan(0)}');
        });
        export const commits = test({ use }, async ({ nc }, { sut }) => {
          await nc.lock('running');
          await nc.editConfig('${vlan(51, "<name>' + sut.value('nc/password') + '</name>")}');
          await nc.commit();
          await analyze(await nc.getConfig(), analyzers.xpath('count(//vlan)', 1));
        });`,
      'plan.xml': `<plan>
        <test ref="tests.ts#leaves"/><test ref="tests.ts#commits"/>
        <test name="xml"><call on="nc" method="getConfig">
          <arg><![CDATA[${vlans()}]]></arg><expect xpath="//vlan/id" equals="51"/>
        </call></test>
      </plan>`,
    });
    const run = (...args) => p.run('plan.xml', '--sut', 'bench.xml', ...args);
    const night = await run('--record', 'tape');
    expect(night.statuses, night.output).toEqual({ leaves: 'failed', commits: 'passed', xml: 'passed' });
    const tape = readdirSync(p.path('tape/bench')).map((name) => p.read(`tape/bench/${name}`));
    expect(tape.join() + JSON.stringify(night.events)).not.toContain(PASSWORD);
    await server.stop();
    const replay = await run('--replay', 'tape');
    expect(replay.statuses, replay.output).toEqual(night.statuses);
    expect(Object.values((await run()).statuses)).toEqual(['blocked', 'blocked', 'blocked']);
  });
});

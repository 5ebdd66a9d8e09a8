// The database, two workers and the submitter each have a host of their own, and both workers reach one device.
import { expect, it } from 'vitest';
import { allPassed, attemptsOf, expectOneResultEach, farm, works } from '../../support/farm.ts';
import { describeWith, serverForTest, startNetwork, startPostgres, until } from '../servers/index.ts';

const PLAN = `<plan name="night"><suite name="one">${works('a', 'b', 'c')}</suite><suite name="two">${works('d')}</suite></plan>`;

describeWith([startPostgres, startNetwork], 'a farm across a network', () => {
  it('loses no result and drives no bench twice, with links cut for less and for more than the lease', async () => {
    const network = await serverForTest(startNetwork);
    const [server, desk, north, south] = await Promise.all(['db', 'desk', 'north', 'south'].map(network.addHost));
    const postgres = await serverForTest(startPostgres, { on: server });
    const f = await farm(postgres, { 'plan.xml': PLAN }, desk);
    const device = await f.device();
    const args = ['--lease', '8s', '--no-check'];
    const first = await f.worker([f.bench('first', device)], args, {}, north);
    f.holds.add('a').add('b');
    const run = f.submit('plan.xml');
    await f.whereBegun('a');
    const second = f.startWorker([f.bench('second', device)], args, {}, south);
    await until(() => /second: held: .* is held by \S+@north/.test(second.seen()), second.seen);

    // The result of a is sent while the database is cut off.
    await server.cut();
    f.holds.delete('a');
    await until(() => device.heard.some(({ verb }) => verb === 'end'), 'a to end');
    await server.reconnect();
    await f.whereBegun('b');
    expect(first.seen()).not.toContain('lease is lost');

    await Promise.all([north.cut(), desk.cut()]);
    await f.whereBegun('b', 2);
    await Promise.all([north.reconnect(), desk.reconnect()]);
    await until(() => /lease is lost.*first: (held|free)/s.test(first.seen()), first.seen);
    f.holds.clear();
    const ended = await run.ended;

    expectOneResultEach(ended, allPassed('a', 'b', 'c', 'd'));
    expect(ended.code).toBe(0);
    expect(ended.tests.map(({ bench }) => bench).slice(0, 3)).toEqual(['first', 'second', 'second']);
    expect(attemptsOf(ended, 'b')).toEqual(['interrupted', 'passed']);
    expect(device.begun().sort()).toEqual(['a', 'b', 'b', 'c', 'd']);
    f.expectNoOverlap();
  });
});

import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CABLED_PROJECT, cabled, sutOf } from '../../support/benches.ts';
import { project } from '../../support/project.ts';
import { schemaErrors } from '../../support/schemas.ts';

const EAST = { dut: 'r1', peer: 'r2', link: 'cables/c0' };
const WEST = { dut: 'core', peer: 'edge', link: 'cables/c0' };
const rolesIn = ({ results }) => results.tests.flatMap(({ bench, roles }) => (roles ? [[bench, roles]] : []));

test('each report says which object played which role on each bench, also when merged and rebuilt', async () => {
  const lab = project(CABLED_PROJECT);
  const { stdout } = await lab.labrig('run', 'plan.xml', '--sut', 'east.xml', '--sut', 'west.xml', '--out', 'both');
  expect(stdout).toContain('Roles: dut = r1, peer = r2, link = cables/c0 (r1:eth3 to r2:eth1)');
  expect(stdout).toContain('link = cables/c0 (core:xe-0/0/1 to edge:xe-0/0/7)');
  for (const bench of ['east', 'west']) await lab.labrig('run', 'plan.xml', '--sut', `${bench}.xml`, '--out', bench);
  await lab.labrig('report', 'east', 'west', '--out', 'merged');
  for (const file of ['results.json', 'junit.xml']) rmSync(lab.path(`both/${file}`));
  await lab.labrig('report', 'both');

  for (const folder of ['both', 'merged']) {
    const run = lab.stored(folder);
    expect(schemaErrors(run)).toEqual([]);
    expect(rolesIn(run)).toEqual([
      ['east', EAST],
      ['west', WEST],
    ]);
    expect(run.results.run.benches).toMatchObject([
      cabled(['r1:eth3 r2:eth1', 'r2:eth2 r3:eth1'], ['spare']),
      cabled(['core:xe-0/0/1 edge:xe-0/0/7']),
    ]);
    expect(lab.read(`${folder}/junit.xml`)).toContain('<property name="role.peer" value="edge"/>');
  }
});

test.skipIf(process.platform === 'win32')('each attempt keeps its roles where a resume finds others', async () => {
  const lab = project(CABLED_PROJECT);
  await lab.start(['run', 'plan.xml', '--sut', 'east.xml', '--out', 'out'], { env: { CUT: 'yes' } }).done;
  lab.write('east.xml', sutOf(cabled(['r2:eth2 r3:eth1'])));
  await lab.labrig('run', '--resume', 'out');
  const { tests, run } = lab.stored('out').results;
  expect(tests[0].attemptResults.map(({ roles }) => roles.dut)).toEqual(['r1', 'r2']);
  expect(tests[0].roles.dut).toBe('r2');
  expect(run.benches[0].devices).toEqual(['r2', 'r3']);
});

test('a run without cables stores nothing about them', async () => {
  const run = await project(CABLED_PROJECT).run('t.ts#plain', '--sut', 'bare.xml');
  expect(run.statuses).toEqual({ plain: 'passed' });
  expect(JSON.stringify([run.events, run.results])).not.toMatch(/"(cabling|cables|devices|roles)"/);
});

test('a secret in the name of a port is masked, and one that equals a path leaves the path alone', async () => {
  const sut = sutOf(cabled(['core:open-sesame edge:1'])).replace(
    '<cables>',
    '<login><password>open-sesame</password><secret>core</secret></login><cables>',
  );
  const lab = project({ ...CABLED_PROJECT, 'sut.xml': sut });
  const run = await lab.run('plan.xml', '--sut', 'sut.xml');
  expect(JSON.stringify(run)).not.toContain('open-sesame');
  expect(rolesIn(run)).toEqual([['sut', WEST]]);
  expect(run.results.run.benches[0].cables[0].a).toEqual({ path: 'core', port: '***' });
});

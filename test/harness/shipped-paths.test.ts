import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { loadDialect } from '../../drivers/dialects/load.ts';
import { shippedPath } from '../../harness/shipped-paths.ts';
import { packed, shipped } from '../support/packed-project.ts';
import { project, startLabrig } from '../support/project.ts';

afterEach(() => void vi.unstubAllEnvs());

describe("a path of a worker's SUT file", () => {
  const COPY = { 'copy/labrig.xml': '', 'copy/drivers/switch.ts': '' };

  test.each([
    ['below labrig.xml', ['w/labrig.xml'], 'w/a/b/bench.xml', 'w/drivers/switch.ts', 'copy/drivers/switch.ts'],
    ['that the run lacks', ['w/labrig.xml', 'w/old.ts'], 'w/sut/bench.xml', 'w/old.ts', 'copy/old.ts'],
    ['beside the project', ['w/labrig.xml'], 'w/sut/bench.xml', 'drivers/switch.ts', 'drivers/switch.ts'],
    [
      'into a checkout',
      ['srv/w/labrig.xml'],
      'etc/labrig/bench.xml',
      'srv/w/drivers/switch.ts',
      'copy/drivers/switch.ts',
    ],
    [
      'into a bare checkout',
      ['srv/w/.git'],
      'etc/labrig/bench.xml',
      'srv/w/drivers/switch.ts',
      'copy/drivers/switch.ts',
    ],
    [
      'that a bare checkout alone has',
      ['srv/w/.git'],
      'etc/labrig/bench.xml',
      'srv/w/drivers/old.ts',
      'copy/drivers/old.ts',
    ],
    ['with no checkout', [], 'etc/labrig/bench.xml', 'etc/drivers/switch.ts', 'copy/drivers/switch.ts'],
    [
      'in a folder that the run has',
      ['w/drivers/old.ts'],
      'w/rigs/bench.xml',
      'w/drivers/old.ts',
      'copy/drivers/old.ts',
    ],
    ['from sut/', ['w/lib/old.ts'], 'w/sut/bench.xml', 'w/lib/old.ts', 'copy/lib/old.ts'],
    ['below package.json', ['w/package.json'], 'w/rigs/bench.xml', 'w/lib/old.ts', 'copy/lib/old.ts'],
    ['beside a lone SUT file', ['etc/.git'], 'etc/labrig/bench.xml', 'etc/labrig/own.ts', 'etc/labrig/own.ts'],
    ['of a vendor', ['opt/v/package.json'], 'etc/labrig/bench.xml', 'opt/v/pdu.ts', 'opt/v/pdu.ts'],
    ['in the copy itself', ['labrig.xml'], 'bench.xml', 'copy/drivers/switch.ts', 'copy/drivers/switch.ts'],
  ])('%s', (_, files, sut, path, expected) => {
    const host = project({ ...COPY, ...Object.fromEntries(files.map((name) => [name, ''])) });
    expect(shippedPath(host.path(path), host.path(sut))).toBe(host.path(path));
    vi.stubEnv('LABRIG_SHIPPED', host.path('copy'));
    expect(shippedPath(host.path(path), host.path(sut))).toBe(host.path(expected));
  });

  test('stays in a checkout that is plainly of another package', () => {
    const host = project({ ...COPY, 'copy/package.json': '{"name":"lab"}', 'v/package.json': '{"name":"vendor"}' });
    vi.stubEnv('LABRIG_SHIPPED', host.path('copy'));
    expect(shippedPath(host.path('v/drivers/switch.ts'), host.path('etc/a.xml'))).toBe(
      host.path('v/drivers/switch.ts'),
    );
  });

  test('is judged by LABRIG_PROJECT alone where that is set', () => {
    const host = project({ ...COPY, 'w/labrig.xml': '' });
    vi.stubEnv('LABRIG_SHIPPED', host.path('copy'));
    vi.stubEnv('LABRIG_PROJECT', host.path('other'));
    const place = (path) => shippedPath(host.path(path), host.path('w/bench.xml'));
    expect(place('other/a.ts')).toBe(host.path('copy/a.ts'));
    expect(place('w/drivers/switch.ts')).toBe(host.path('w/drivers/switch.ts'));
  });

  test("gives the run's dialect, and never the worker's older one", () => {
    const host = project({
      'copy/dialects/a.xml': '<dialect extends="./base.xml"/>',
      'copy/dialects/base.xml': '<dialect extends="linux"/>',
      'w/labrig.xml': '',
      'w/dialects/a.xml': 'older',
      'w/dialects/old.xml': '<dialect/>',
    });
    vi.stubEnv('LABRIG_SHIPPED', host.path('copy'));
    const at = { file: host.path('w/sut/bench.xml'), line: 1, column: 1 };
    expect(loadDialect('../dialects/a.xml', at).name).toBe('a');
    expect(() => loadDialect('../dialects/old.xml', at)).toThrow('dialects/old.xml is not in the project that came');
  });
});

test("a run in the copy has the run's classes, as the tests import them, and the worker's own files", async () => {
  const driver = (name, version) => `import { param } from 'labrig';
    export class ${name} {
      static settings = { pin: param.${version === 'new' ? 'secret' : 'string'}(), key: param.file(), banner: param.string() };
      version = '${version}';
    }`;
  const kit = (version) => `export class Kit { version = '${version}' }`;
  const common = (version) => ({
    'p/drivers/switch.ts': driver('Switch', version),
    'p/node_modules/kit/package.json': '{ "type": "module", "main": "index.js" }',
    'p/node_modules/kit/index.js': kit(version),
    'core/meter.ts': driver('Meter', version),
  });
  const lab = project({
    ...common('new'),
    'p/drivers/pdu.ts': driver('Pdu', 'new'),
    'p/tsconfig.json': '{ "compilerOptions": { "paths": { "@drivers/*": ["./drivers/*"] } } }',
    'p/plan.xml': '<plan><test ref="a.ts#classes"/><test repository="core" ref="b.ts#fromCore"/></plan>',
    'core/b.ts': "import { test } from 'labrig'; export const fromCore = test({}, () => {});",
    'p/a.ts': `import { at, expect, report, test } from 'labrig';
      import { Kit } from 'kit';
      import { Switch } from '@drivers/switch';
      import { Pdu } from './drivers/pdu.ts';
      import { Meter } from '../core/meter.ts';
      const use = { dut: at('dut', Switch), pdu: at('pdu', Pdu), java: at('java', Switch), kit: at('kit', Kit),
        meter: at('meter', Meter), own: at('own', Switch) };
      export const classes = test({ use }, (all) => {
        expect(Object.keys(use).map((name) => all[name].version)).toEqual(Array(6).fill('new'));
        expect([all.dut, all.java, all.own].every((each) => each instanceof Switch) && all.kit instanceof Kit).toBe(true);
        report.info(['saw', all.dut.key, all.dut.banner, all.own.host].join(' '));
      });`,
  });
  lab.write('p/labrig.xml', `<labrig><repository name="core" path="${lab.path('core')}"/></labrig>`);
  const copy = await shipped(await packed(lab, ['p/plan.xml', 'p/a.ts', 'core/b.ts'], 'p'));
  lab.write('core/b.ts', 'edited since');
  const host = project({
    ...common('old'),
    'p/labrig.xml': '<labrig/>',
    'p/drivers/gone.ts': driver('Gone', 'old'),
    'p/sut/banner': 'local',
    'own/own.ts': "import { Switch } from '../p/drivers/switch.ts'; export class Own extends Switch { host = 'mine' }",
    'p/sut/gone.xml': '<sut><dut><class>../drivers/gone.ts#Gone</class></dut></sut>',
    'p/sut/bench.xml': `<sut>
      <dut><class>..\\drivers\\switch.ts#Switch</class><pin>83710</pin><key>id</key><banner>\${file:banner}</banner></dut>
      <pdu><class>../drivers/pdu.ts#Pdu</class></pdu> <java><class>com.lab.Switch</class></java>
      <kit><class>kit#Kit</class></kit> <meter><class>../../core/meter.ts#Meter</class></meter>
      <own><class>../../own/own.ts#Own</class></own></sut>`,
  });
  const labrig = (...args) => startLabrig(args, { cwd: copy, env: { LABRIG_SHIPPED: copy } }).done;
  const [run, shown, gone] = await Promise.all([
    labrig('run', join(copy, 'plan.xml'), '--sut', host.path('p/sut/bench.xml'), '--out', host.path('out')),
    labrig('sut', 'show', '--sut', host.path('p/sut/bench.xml')),
    labrig('check', '--sut', host.path('p/sut/gone.xml')),
  ]);
  expect(run.code, run.output).toBe(0);
  expect(host.stored('out').tests).toHaveLength(2);
  expect(host.read('out/journal.ndjson')).toContain(`saw ${host.path('p/sut/id')} local mine`);
  expect(shown.output).toContain('<pin>***</pin>');
  expect(gone.output).toMatch(/gone.xml:1:11: .*drivers\/gone.ts is not in the project that came with this run/);
  expect(gone.code).toBe(2);
});

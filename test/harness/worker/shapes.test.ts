import { describe, expect, test } from 'vitest';
import { project } from '../../support/project.ts';

const DRIVERS = `
import { appendFileSync } from 'node:fs';
import { Cable } from 'labrig';
export const note = (text) => appendFileSync('log', text + '\\n');
export class Box {
  path = '';
  init({ path }) { this.path = path; note('init ' + path); }
  async say(text) { note(this.path + ' says ' + text); return text; }
}
export class Router extends Box {}
export class Host extends Box {}
export class Patch extends Cable { #cuts = 0; cut() { return ++this.#cuts; } }`;

const of = (name, kind) => `<${name}><class>./drivers.ts#${kind}</class></${name}>`;
const wire = (name, a, b, more = '') =>
  `<${name}><class>Cable</class><a>${a}</a><b>${b}</b>${more}</${name.split(' ')[0]}>`;
const ROUTERS = of('r1', 'Router') + of('r2', 'Router') + of('r3', 'Router') + of('h1', 'Host');
const CABLES =
  wire('c1', 'r2:Gi0/1:2', 'r1:eth3', '<subnet>10.1.0.0/30</subnet>') +
  wire('c2', 'r2:e2', 'r3:e1') +
  wire('c3', 'h1:eth0', 'r3:e2');
const BENCH = `${ROUTERS}<cables>${CABLES}</cables>`;
const PAIR = `dut: some(Router), peer: some(Router), link: cable('dut', 'peer')`;
const EDGE = `dut: some(Router), host: some(Host), access: cable('dut', 'host')`;

function lab(bench, code, plan = '<find path="t.ts"/>') {
  const p = project({
    'drivers.ts': DRIVERS,
    'bench.xml': `<sut>${bench}</sut>`,
    'plan.xml': `<plan>${plan}</plan>`,
    't.ts': `import { test, fixture, hook, monitor, some, cable, at, optional } from 'labrig';
      import { Box, Router, Host, note } from './drivers.ts';
      ${code}`,
    log: '',
  });
  const lines = () => p.read('log').split('\n').slice(0, -1);
  return {
    ...p,
    run: (...args) => p.run('plan.xml', '--sut', 'bench.xml', ...args),
    check: () => p.labrig('check', 'plan.xml', '--sut', 'bench.xml'),
    notes: () => lines().filter((line) => !line.startsWith('init ')),
    built: () => lines().flatMap((line) => /^init (.*)/.exec(line)?.[1] ?? []),
  };
}

const shows = (name, use, text, more = '') =>
  `export const ${name} = test({ use: { ${use} }, ${more} }, (o, { sut }) => note(\`${text}\`));`;

describe('a shape in code', () => {
  test('gets the first match, with the ends in its own order, and builds nothing else', async () => {
    const p = lab(
      BENCH,
      shows(
        't',
        PAIR,
        '${o.dut.path} ${o.peer.path} ${JSON.stringify([o.link.a, o.link.b])} ${sut.value("link/subnet")}',
      ),
    );
    expect((await p.run()).code).toBe(0);
    expect(p.notes()).toEqual(['r1 r2 [{"path":"r1","port":"eth3"},{"path":"r2","port":"Gi0/1:2"}] 10.1.0.0/30']);
    expect(p.built()).toEqual(['r1', 'r2']);
    expect((await p.check()).stdout).toContain('dut=r1, peer=r2, link=cables/c1');
  });

  test('is matched around named roles, and leaves out what is optional and missing', async () => {
    const p = lab(
      BENCH,
      shows('named', `peer: some(Router), r3: Router, link: cable('r3', 'peer')`, '${o.peer.path} ${o.link.a.port}') +
        shows(
          'more',
          `dut: some(Router), a: optional(some(Host)), b: optional(some(Host)), l: optional(cable('dut', 'a'))`,
          '${o.dut.path} ${o.a.path} ${o.b} ${o.l.b.port}',
        ),
    );
    await p.run();
    expect(p.notes()).toEqual(['r2 e1', 'r3 h1 undefined eth0']);
  });

  test('is skipped with what is missing', async () => {
    const p = lab(
      BENCH,
      shows('hosts', 'a: some(Host), b: some(Host)', '') +
        shows('twice', `${PAIR}, backup: cable('dut', 'peer')`, '') +
        shows('model', `dut: some(Router, { where: { model: 'x' } })`, ''),
    );
    const { tests } = await p.run();
    expect(tests.map(({ status, message }) => `${status}: ${message}`)).toEqual([
      'skipped: The bench has no further Host for the role "b": it has h1, and needs another device for "a".',
      'skipped: The bench has no cable for "backup" between "dut" (r1, r2, r3) and "peer" (r1, r2, r3), together with "link".',
      'skipped: The bench has no Router with model=x for the role "dut". Nothing in it has a value "model".',
    ]);
    expect(p.built()).toEqual([]);
  });

  test('finds objects inside nested containers, one for each device, and passes over definitions', async () => {
    const device = (name, role) =>
      `<${name}><role>${role}</role><address>${name}.lab</address><cli ref="templates/cli"/>${of('console', 'Box')}${of('ping', 'Host')}</${name}>`;
    const p = lab(
      `<templates>${of('cli', 'Box')}</templates><rack>${device('h', 'host') + device('x', 'router') + device('y', 'router')}</rack>
       ${wire('wire index="0"', 'rack/y:1', 'rack/x:2')}`,
      shows('any', 'a: some(Box), b: some(Box)', '${o.a.path} ${o.b.path}') +
        shows(
          'routers',
          `a: some(Box, { where: { role: 'router' } }), b: some(Box), l: cable('a', 'b'), ping: at('b/ping', Host)`,
          '${o.a.path} ${o.ping.path} ${sut.value("b/address")}',
        ),
    );
    await p.run();
    expect(p.notes()).toEqual(['rack/h/cli rack/x/cli', 'rack/x/cli rack/y/ping y.lab']);
  });

  test('may have a cable of its own class, with values at its ends', async () => {
    const patch = '<p><class>./drivers.ts#Patch</class><a>r2:1</a><b ipAddress="10.0.0.1">r1:2</b></p>';
    const p = lab(ROUTERS + patch, shows('t', PAIR, '${o.link.a.ipAddress} ${o.link.cut()}'));
    await p.run();
    expect(p.notes()).toEqual(['10.0.0.1 1']);
  });

  test('follows a bind, and refuses one that cannot fit', async () => {
    const bound = (role, to) => `<test ref="t.ts#t"><bind role="${role}" to="${to}"/></test>`;
    const p = lab(BENCH, shows('t', PAIR, '${o.dut.path} ${o.peer.path}'), bound('dut', 'r3'));
    await p.run();
    expect(p.notes()).toEqual(['r3 r2']);
    for (const [role, to, message] of [
      ['dut', 'h1', 'h1 is no Router for the role "dut"'],
      ['link', 'cables/c3', 'The <bind> link=cables/c3 does not fit'],
      ['dut', 'r9', 'is bound to "r9"'],
    ]) {
      p.write('plan.xml', `<plan>${bound(role, to)}</plan>`);
      expect(await p.check()).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
    }
  });

  test('is shared with fixtures, monitors and hooks, and replays', async () => {
    const p = lab(
      BENCH,
      `const base = fixture({ use: { dut: some(Router) }, setUp: ({ dut }) => dut.say('base') });
       const up = fixture({ parent: base, use: { dut: Router }, setUp: ({ dut }) => dut.say('up') });
       const watch = monitor({ use: { host: some(Box) }, every: '1h' }, ({ host }) => note('watch ' + host.path));
       export const first = hook({ use: { dut: some(Router) } }, ({ dut }) => dut.say('hook'));
       ${shows('any', 'dut: some(Router)', 'any ${o.dut.path}', 'fixture: up')}
       ${shows('edge', EDGE, 'edge ${o.dut.path} ${o.access.a.port}', 'fixture: up, monitors: [watch]')}`,
      '<before ref="t.ts#first"/><find path="t.ts"/>',
    );
    expect((await p.run('--record', 'tape')).code).toBe(0);
    expect(p.notes().filter((line) => line !== 'watch h1')).toEqual([
      'r3 says hook',
      'r3 says base',
      'r3 says up',
      'any r3',
      'edge r3 e2',
    ]);
    expect(p.notes()).toContain('watch h1');
    expect((await p.run('--replay', 'tape')).statuses).toEqual({ any: 'passed', edge: 'passed' });
  });

  test.each([
    ['a class', BENCH.replace('#Host', '#Hots'), 'no export "Hots"'],
    ['a cable', BENCH.replace('h1:eth0', 'h9:eth0'), '"h9:eth0" leads to nothing'],
  ])('is not skipped over a mistake in %s', async (_, bench, message) => {
    expect(await lab(bench, shows('t', EDGE, '')).run()).toMatchObject({
      code: 2,
      output: expect.stringContaining(message),
    });
  });

  test('names a cable to a role that it lacks', async () => {
    const { code, stderr } = await lab(BENCH, shows('t', PAIR.replace("'peer')", "'pear')"), '')).check();
    expect([code, stderr]).toEqual([2, expect.stringMatching(/t\.ts:\d+.*joins "pear".*Did you mean "peer"/)]);
  });
});

describe('a shape in a plan', () => {
  const ROLES = `<role name="dut" class="./drivers.ts#Router"/><role name="peer"/><cable name="link" a="dut" b="peer"/>`;
  const say = (on, text) => `<call on="${on}" method="say"><arg>${text}</arg></call>`;

  test('serves steps, hooks, parameters and tests in code', async () => {
    const p = lab(
      BENCH,
      `import { param } from 'labrig';
       export const t = test({ use: { peer: Box }, params: { port: param.string() } }, (o, { params }) => o.peer.say(params.port));`,
      `<suite name="s">${ROLES}<param name="port" value="\${link.b.port}"/><before>${say('dut', '${link.a.port}')}</before>
         <test name="x">${say('peer', '${port} ${link.subnet} ${dut.path}')}</test><test ref="t.ts#t"/></suite>
       <suite name="none"><role name="dut" where="model=x"/><before>${say('dut', 'never')}</before><test name="y">${say('dut', 'never')}</test></suite>`,
    );
    expect((await p.run()).statuses).toEqual({ x: 'passed', t: 'passed', y: 'skipped' });
    expect(p.notes()).toEqual(['r1 says eth3', 'r2 says Gi0/1:2 10.1.0.0/30 r1', 'r2 says Gi0/1:2']);
    expect((await p.labrig('check', 'plan.xml')).code).toBe(0);
  });

  test('has its mistakes found by check', async () => {
    const p = lab(BENCH, '', `<test name="x">${ROLES}${say('dut', '${link.a.prot}')}</test>`);
    expect((await p.check()).stderr).toMatch(/plan\.xml:1.*link\.a\.prot.*Did you mean "port"/);
  });
});

test('check finds a cable to nothing, an end with no port and a port that is used twice', async () => {
  const p = lab(
    [ROUTERS, wire('c1', 'r1:e1', 'r2:e1'), wire('c2', 'r3:e1', 'r1:e1'), wire('c3', 'r4:e1', 'r2')].join('\n'),
    '',
  );
  const { code, stderr } = await p.labrig('check', '--sut', 'bench.xml');
  expect(code).toBe(2);
  expect(stderr).toMatch(/bench\.xml:3:.*the port r1:e1 is used twice: c1/);
  expect(stderr).toMatch(/bench\.xml:4:.*"r4:e1" leads to nothing/);
  expect(stderr).toMatch(/bench\.xml:4:.*"r2" is not the end of a cable/);
});

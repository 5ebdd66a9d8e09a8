// Benches with cables, as a run stores them and as SUT files.

/** From cables written as `r1:eth0 r2:eth0`. They are called `cables/c0`, `cables/c1` and so on. */
export function cabled(lines, uncabled = []) {
  const cables = lines.map((line, n) => {
    const [a, b] = line.split(' ').map((end) => ({ path: end.split(':')[0], port: end.split(':')[1] }));
    return { path: `cables/c${n}`, a, b };
  });
  return { devices: [...new Set(cables.flatMap(({ a, b }) => [a.path, b.path])), ...uncabled], cables };
}

export function randomBench(devices, cables, seed = 1) {
  let state = seed;
  const device = () => {
    state = (state * 48271) % 2147483647;
    return `r${state % devices}`;
  };
  return cabled(Array.from({ length: cables }, (_, n) => `${device()}:eth${n} ${device()}:Gi0/${n}`));
}

export function sutOf({ devices, cables }) {
  const ends = ({ a, b }) => `<a>${a.path}:${a.port}</a><b>${b.path}:${b.port}</b>`;
  const cable = (each, n) => `<c${n}><class>Cable</class>${ends(each)}</c${n}>`;
  const device = (name) => `<${name}><class>./router.ts#Router</class></${name}>`;
  return `<sut>${devices.map(device).join('')}${cables.length > 0 ? `<cables>${cables.map(cable).join('')}</cables>` : ''}</sut>`;
}

/** A project whose test `breaks` fails until the file `mended` exists. Its benches differ in names and cabling. */
export const CABLED_PROJECT = {
  'labrig.xml': '<labrig/>',
  'router.ts': 'export class Router {}',
  'east.xml': sutOf(cabled(['r1:eth3 r2:eth1', 'r2:eth2 r3:eth1'], ['spare'])),
  'west.xml': sutOf(cabled(['core:xe-0/0/1 edge:xe-0/0/7'])),
  'bare.xml': sutOf(cabled([], ['r1'])),
  'plan.xml': '<plan name="night"><test ref="t.ts#breaks"/><test ref="t.ts#plain"/></plan>',
  't.ts': `import { existsSync } from 'node:fs';
    import { cable, expect, some, test } from 'labrig';
    import { Router } from './router.ts';
    const use = { dut: some(Router), peer: some(Router), link: cable('dut', 'peer') };
    export const breaks = test({ use }, () => {
      if (process.env.CUT) process.kill(process.ppid, 'SIGINT');
      return process.env.CUT ? new Promise(() => {}) : expect(existsSync('mended')).toBe(true);
    });
    export const plain = test({}, () => {});`,
};

import { expect, test } from 'vitest';
import { project } from '../../support/project.ts';

const DRIVERS = `import { EventEmitter } from 'node:events';
  import { DeviceError, report } from 'labrig';
  export class Plain {
    name = () => 'plain';
    async good() {}
    async gone() { throw new DeviceError('CONNECT', 'gone', { object: this.path }); }
    hang() { return new Promise(() => {}); }
    async bug() { throw new Error('bug'); }
    init({ path }) { this.path = path; }
  }
  export class Relay {
    async on() { throw new DeviceError('REJECTED', 'no such outlet'); }
    async off() {}
    async isOn() { return true; }
  }
  export class Board { power; on() { throw new DeviceError('TIMEOUT', 'no boot', { object: 'board' }); } off() {} isOn() {} }
  export class Listener extends EventEmitter {
    #timers = []; said = {};
    #listen(key) {
      this.#timers.push(setInterval(() => {
        const level = this.said[key];
        this.said[key] = undefined;
        if (level) { report[level]('heard by ' + key); this.emit('heard'); }
      }, 2));
    }
    init() { this.#listen('init'); }
    async connect() { this.#listen('method'); }
    say(key, level) { this.said[key] = level; return new Promise((heard) => this.once('heard', heard)); }
    close() { this.#timers.forEach(clearInterval); }
  }`;

const BENCH = `<sut>${['Plain', 'Relay', 'Listener'].map((name) => `<${name.toLowerCase()}><class>./d.js#${name}</class></${name.toLowerCase()}>`).join('')}
  <board><class>./d.js#Board</class><power ref="relay"/></board><other ref="plain"/></sut>`;

async function statusesOf(tests) {
  const code = `import { test } from 'labrig'; import { Board, Listener, Plain, Relay } from './d.js';\n${tests}`;
  const { run } = project({ 'd.js': DRIVERS, 'bench.xml': BENCH, 'tests.ts': code });
  return (await run('tests.ts', '--sut', 'bench.xml')).statuses;
}

test('the faults of a plain class get the statuses that those of a console get', async () => {
  const statuses = await statusesOf(`const use = { plain: Plain };
    export const dies = test({ use }, async ({ plain }) => { await plain.good(); await plain.gone(); });
    export const silent = test({ use, timeout: '300ms' }, ({ plain }) => plain.hang());
    export const hangsItself = test({ use, timeout: '300ms' }, async ({ plain }) => { await plain.good(); await new Promise(() => {}); });
    export const runsOn = test({ use }, ({ plain }) => void plain.hang());
    export const lostError = test({ use }, ({ plain }) => void plain.bug());
    export const unreached = test({ use: { other: Plain } }, ({ other }) => other.name() && other.gone());
    export const power = test({ use: { relay: Relay } }, ({ relay }) => relay.on());
    export const powered = test({ use: { board: Board } }, ({ board }) => board.on());`);
  expect(statuses).toEqual({
    dies: 'failed',
    silent: 'failed',
    hangsItself: 'error',
    runsOn: 'passed',
    lostError: 'error',
    unreached: 'blocked',
    power: 'blocked',
    powered: 'failed',
  });
});

test('what a listener reports goes to the test that uses its object now', async () => {
  const statuses = await statusesOf(`const use = { listener: Listener };
    export const starts = test({ use }, ({ listener }) => listener.connect());
    export const fromInit = test({ use }, ({ listener }) => listener.say('init', 'fail'));
    export const fromMethod = test({ use }, ({ listener }) => listener.say('method', 'fail'));
    export const warned = test({ use }, ({ listener }) => listener.say('init', 'warn'));
    export const quiet = test({ use }, () => {});`);
  expect(statuses).toEqual({
    starts: 'passed',
    fromInit: 'failed',
    fromMethod: 'failed',
    warned: 'warning',
    quiet: 'passed',
  });
});

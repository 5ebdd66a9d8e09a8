import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { project } from '../../support/project.ts';

/** A serial line behind a TCP port. After `crash` it is silent until a connection to the second port restarts it. */
async function startBoard() {
  const board = { dead: false, mounted: false };
  const commands = {
    mount: () => (board.mounted = true),
    reset: () => (board.mounted = false),
    mounted: () => board.mounted,
  };
  const line = createServer((socket) => {
    let typed = '';
    socket.on('error', () => {});
    socket.on('data', (bytes) => {
      for (const key of bytes.toString()) {
        if (board.dead) return;
        if (key >= ' ') typed += key;
        if (key !== '\r' && key !== '\n') continue;
        board.dead = typed === 'crash';
        const output = board.dead
          ? 'last words\r\nKernel panic - not syncing: x\r\nCall trace: do_crash\r\nend Kernel panic - not syncing\r\n'
          : `${typed && `${commands[typed]?.()}\r\n`}board# `;
        socket.write(`${typed}\r\n${output}`);
        typed = '';
      }
    });
  });
  const outlet = createServer((socket) => {
    Object.assign(board, { dead: false, mounted: false });
    socket.end();
  });
  const ports = [];
  for (const server of [line, outlet]) {
    await new Promise((done) => server.listen(0, '127.0.0.1', done));
    onTestFinished(() => void server.close());
    ports.push(server.address().port);
  }
  return ports;
}

const TESTS = `import { at, Cli, fixture, test } from 'labrig';
const use = { cli: at('dut/cli', Cli) };
const mounted = fixture({
  use,
  setUp: ({ cli }) => cli.run('mount'),
  holds: async ({ cli }) => (await cli.run('mounted')).output === 'true',
});
const on = (command, options) => test({ use, fixture: mounted }, ({ cli }) => cli.run(command, options));
export const resets = on('reset');
export const afterReset = on('mounted', { require: 'true' });
export const crashes = on('crash');
export const afterCrash = on('mounted', { require: 'true' });
`;

test('a panic fails one test with its trace, recovery follows, and the run replays', { timeout: 90_000 }, async () => {
  const [line, outlet] = await startBoard();
  const files = project({
    't.ts': TESTS,
    'outlet.ts': `import { connect } from 'node:net';
      import { once } from 'node:events';
      export class Outlet {
        offTime = 0;
        async on() { await once(connect(${outlet}, '127.0.0.1').resume(), 'close'); }
        off() {}
        isOn() { return true; }
        cycle() { return this.on(); }
      }`,
    'sut.xml': `<sut><dut>
      <cli><class>Cli</class><protocol>tcp</protocol><host>127.0.0.1</host><port>${line}</port><timeout>10m</timeout></cli>
      <power><class>./outlet.ts#Outlet</class></power>
      <recovery><class>Recovery</class><steps>cycle-power</steps></recovery>
    </dut></sut>`,
  });
  for (const flag of ['--record', '--replay']) {
    const { tests, events } = await files.run('t.ts', '--sut', 'sut.xml', flag, 'recording');
    expect(tests.map(({ status }) => status)).toEqual(['passed', 'passed', 'failed', 'passed']);
    expect(tests[2].message).toMatch(/raised an alarm: Kernel panic.*last words.*do_crash/s);
    expect(events.filter(({ type }) => type === 'recovery')).toMatchObject([{ recovered: true }]);
  }
});

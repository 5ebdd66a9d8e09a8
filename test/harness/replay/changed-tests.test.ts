// A replay of tests that have been edited since, or whose secrets have changed, says what a run on the bench would.
import { createSocket } from 'node:dgram';
import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { project } from '../../support/project.ts';

const BENCH = `<sut><sh><class>Cli</class><protocol>local</protocol><dialect>linux</dialect></sh>
  <token>\${env:LABRIG_TOKEN}</token><password>\${env:LABRIG_WEAK}</password><psk>\${env:LABRIG_PSK}</psk>
  <box><class>./box.ts#Box</class><community>c0mmunityXYZ</community><pin secret="true">48392017</pin></box></sut>`;

const BOX = `export class Box {
  static replayed = true;
  community = ''; pin = 0;
  access() { return { adminStatus: 9123456, [this.community]: 'rw', pin: this.pin, samples: new Float32Array([1, 99]) }; }
}`;

/** Each body has `edited`, which is true in the replay alone. */
async function twice(bodies) {
  const tests = Object.entries(bodies).map(
    ([name, body]) =>
      `export const ${name} = test({ use: { sh: Cli, box: Box } }, async ({ sh, box }, { sut }) => { ${body} });`,
  );
  const files = project({
    'bench.xml': BENCH,
    'box.ts': BOX,
    't.ts': `import { Cli, expect, quote, test } from 'labrig'; import { Box } from './box.ts';
      const edited = process.env.LABRIG_TOKEN === undefined;\n${tests.join('\n')}`,
  });
  const run = async (out, flag, env) => {
    const { output } = await files.start(['run', 't.ts', '--sut', 'bench.xml', flag, 'tape', '--out', out], { env })
      .done;
    return { output, ...files.stored(out) };
  };
  const live = await run('live', '--record', {
    LABRIG_TOKEN: 'Sup3r$ecret tok',
    LABRIG_WEAK: 'admin',
    LABRIG_PSK: '1234',
  });
  const replay = await run('replay', '--replay', {});
  const names = readdirSync(files.path('tape/bench')).map((name) => `tape/bench/${name}`);
  const both = Object.keys(bodies).map((name) => [name, `${live.statuses[name]}, then ${replay.statuses[name]}`]);
  return { replay, files, tape: names.map(files.read).join(), both: Object.fromEntries(both) };
}

test('what a call requires is judged anew', async () => {
  const { both, replay } = await twice({
    mended: "await sh.run('echo hello', { require: edited ? 'hello' : 'helo' });",
    otherwise: "await sh.run('echo hello', { require: edited ? 'two' : 'one' });",
    eased: "await sh.run('false', { requireSuccess: !edited });",
    tightened: "await sh.run('false # hidden', { secret: true, requireSuccess: edited });",
    hidden: "await sh.run('echo ready', { secret: true, until: 'ready', require: 'ready' });",
    lacking: "await sh.run('echo ready', { secret: true, require: 'other' });",
    input: "await sh.exec('cat', { input: 'c0mmunityXYZ\\n' + (edited ? 'shut\\n' : 'no shut\\n').repeat(5000) });",
  });
  expect(both, replay.output).toEqual({
    mended: 'failed, then passed',
    otherwise: 'failed, then failed',
    eased: 'failed, then passed',
    tightened: 'passed, then failed',
    hidden: 'passed, then passed',
    lacking: 'failed, then failed',
    input: 'passed, then error',
  });
  expect(replay.tests[1].message).toContain('lacks "two"');
});

test('a secret is in neither the recording nor the replay, and needs no value there', async () => {
  const answer = "answers: [{ on: /Enter new/, send: ['Hunter2', 'Zebra'].join('') }]";
  const { both, replay, tape, files } = await twice({
    quoted: "await sh.run('echo ' + quote(sut.value('token')) + ' ' + sh.quoteFor('', sut.value('token')));",
    answered: `await sh.run('read -p "Enter new password: " x; echo $x', { ${answer} });`,
    changed: `await sh.run('read -p "Enter new password: " ' + (edited ? 'y' : 'x'), { ${answer.replace('Zebra', 'Yak')} });`,
    data: `const { samples, ...rest } = await box.access();
      expect(rest).toEqual({ adminStatus: 9123456, [sut.value('box/community')]: 'rw', pin: Number(sut.value('box/pin')) });
      expect(samples).toEqual(new Float32Array([1, 99]));`,
  });
  const same = 'passed, then passed';
  expect(both, replay.output).toEqual({ quoted: same, answered: same, changed: 'passed, then error', data: same });
  expect(tape + replay.output + files.read('replay/journal.ndjson')).not.toMatch(
    /Hunter2[ZY]|c0mmunity|48392017|Sup3r/,
  );
});

test.each([
  ['a function that it took early', "const { execSync } = require('node:child_process');", 'execSync(TOUCH)'],
  [
    'a thread',
    "const { Worker } = require('node:worker_threads');",
    "new Worker(\"require('fs').writeFileSync('touched', '')\", { eval: true })",
  ],
  [
    'a name server',
    "const resolver = new (require('node:dns').promises.Resolver)(); resolver.setServers(['127.0.0.1:' + PORT]);",
    "resolver.resolve4('bench.test')",
  ],
  ['its loading', "if (process.env.REPLAYING) require('node:child_process').execSync(TOUCH);", ''],
])('a file reaches nothing real through %s', async (_name, top, deed) => {
  const server = createSocket('udp4');
  await new Promise((done) => server.bind(0, '127.0.0.1', done));
  const files = project({
    't.cjs': `const TOUCH = 'echo > touched', PORT = ${server.address().port};\n${top}
      exports.t = require('labrig').test(async () => { if (process.env.REPLAYING) await [${deed}][0]; });`,
  });
  server.on('message', () => files.write('touched', ''));
  expect((await files.run('t.cjs', '--record', 'tape')).code).toBe(0);
  const { code, output } = await files.start(['run', 't.cjs', '--replay', 'tape'], { env: { REPLAYING: '1' } }).done;
  server.close();
  expect([code === 0, files.has('touched'), output]).toEqual([
    false,
    false,
    expect.stringContaining('A replay touches nothing real'),
  ]);
});

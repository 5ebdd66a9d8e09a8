// A farm at scale, on this one machine: workers with simulated switches, and a PostgreSQL that syncs its commits.
// LABRIG_BENCH_SMALL=1 runs a tenth of the tests.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { startPostgres } from '../real/servers/postgres.mjs';

const BIN = fileURLToPath(new URL('../../dist/labrig.cjs', import.meta.url));
const [WORKERS, BENCHES_EACH, TESTS_EACH, TEST_MS, FILES] = [5, 10, 10, 1000, 50];
const SUITES = process.env.LABRIG_BENCH_SMALL ? 50 : 500;
const range = (length) => [...Array(length).keys()];

// By telnet, since both ends of each console share this machine's cores with the farm.
const SUT = `<sut>
  <dut><class>Cli</class><protocol>telnet</protocol><host>127.0.0.1</host><port>\${live:simulator/port}</port>
    <user>admin</user><password>sim-pass</password><dialect>cisco-ios</dialect></dut>
  <simulator><class>SimulatedSwitch</class><protocol>telnet</protocol></simulator>
</sut>`;

/** Each test asks its switch something, and takes a second in all. */
const SUITE = `import { setTimeout as sleep } from 'node:timers/promises';
import { Cli, expect, test } from 'labrig';
const second = () => test({ use: { dut: Cli } }, async ({ dut }) => {
  const [{ output }] = await Promise.all([dut.run('show version'), sleep(${TEST_MS})]);
  expect(output).toContain('uptime');
});
${range(TESTS_EACH)
  .map((n) => `export const test${n} = second();`)
  .join('\n')}
`;

function labrig(cwd, ...args) {
  const child = spawn(process.execPath, [BIN, ...args], { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
  const started = { child, output: '', done: once(child, 'close') };
  child.stdout.on('data', (text) => (started.output += text));
  return started;
}

export default async function farm() {
  const root = mkdtempSync(join(tmpdir(), 'labrig-bench-farm-'));
  const [project, lab] = ['project', 'lab'].map((name) => join(root, name));
  for (const folder of [join(project, 'tests'), lab]) mkdirSync(folder, { recursive: true });
  for (const n of range(FILES)) writeFileSync(join(project, 'tests', `file${n}.ts`), `// ${n}\n${SUITE}`);
  const suites = range(SUITES).map((n) => `<suite name="suite ${n}"><find path="tests/file${n % FILES}.ts"/></suite>`);
  writeFileSync(join(project, 'plan.xml'), `<plan name="scale">${suites.join('\n')}</plan>`);
  const postgres = await startPostgres({ fsync: 'on' });
  const url = await postgres.newDatabase();
  const workers = range(WORKERS).map((host) => {
    const files = range(BENCHES_EACH).map((n) => join(lab, `bench-${host}-${n}.xml`));
    for (const file of files) writeFileSync(file, SUT);
    return labrig(lab, 'worker', '--farm', url, ...files.flatMap((file) => ['--sut', file]));
  });
  try {
    while (workers.some(({ output }) => output.split(': free\n').length <= BENCHES_EACH)) {
      const stuck = workers.find(({ child, output }) => child.exitCode !== null || output.includes(': down'));
      if (stuck) throw new Error(`A worker did not start:\n${stuck.output}`);
      await sleep(100);
    }
    const began = performance.now();
    const run = labrig(project, 'run', 'plan.xml', '--farm', url, '--out', join(root, 'out'), '--quiet');
    const [code] = await run.done;
    const seconds = (performance.now() - began) / 1000;

    const { tests } = JSON.parse(readFileSync(join(root, 'out', 'results.json'), 'utf8'));
    const sound = tests.filter(({ status, attempts }) => status === 'passed' && attempts === 1).length;
    if (code !== 0 || sound !== SUITES * TESTS_EACH) throw new Error(`${sound} tests passed at once:\n${run.output}`);
    const benches = WORKERS * BENCHES_EACH;
    const ideal = (tests.length * TEST_MS) / 1000 / benches;
    const [{ entries, bytes, first, all }] = await postgres.admin(
      `with visits as (select min(time) as time from labrig.log where visit is not null group by visit)
       select count(*)::int as entries, pg_total_relation_size('labrig.log')::float as bytes,
         (select extract(epoch from min(time) - min(submitted))::float from visits, labrig.runs) as first,
         (select extract(epoch from max(time) - min(submitted))::float from visits, labrig.runs) as all
       from labrig.log`,
      new URL(url).pathname.slice(1),
    );
    return [
      {
        name: `${benches} benches, ${tests.length} tests of 1 s`,
        value: seconds / ideal,
        unit: 'x ideal',
        goal: 1.15,
        detail: `${seconds.toFixed(1)} s from start to exit, against ${ideal} s`,
      },
      { name: 'until all benches are at work', value: all, unit: 's', detail: `the first after ${first.toFixed(1)} s` },
      { name: 'writes to the log, for each test', value: entries / tests.length, unit: '' },
      { name: 'size of the log, for each test', value: bytes / tests.length / 1024, unit: 'kB' },
    ];
  } finally {
    for (const { child } of workers) child.kill('SIGTERM');
    await Promise.all(workers.map(({ done }) => done));
    await postgres.stop();
    rmSync(root, { recursive: true, force: true });
  }
}

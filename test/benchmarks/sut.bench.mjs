// How long a SUT file takes to resolve, how that grows, and how soon a runaway one is refused.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openBench } from '../../dist/index.js';

const repeat = (count, text) => Array.from({ length: count }, (_, n) => text(n)).join('\n');

/** Half of the objects are definitions in one array, and the other half copy one each. */
function benchFile(objects) {
  const definition = (n) => `<line index="${n}"><class>Cli</class><user>qa</user><password>word-${n}</password></line>`;
  const copy = (n) => `<dut${n} ref="lines/line[@index='${n}']"><host>host-${n}</host></dut${n}>`;
  return `<sut>${repeat(objects / 2, copy)}<lines>${repeat(objects / 2, definition)}</lines></sut>`;
}

const RUNAWAYS = {
  entities: `<!DOCTYPE sut [<!ENTITY e0 "<a/>">${repeat(12, (n) => `<!ENTITY e${n + 1} "${`&e${n};`.repeat(10)}">`)}]><sut>&e12;</sut>`,
  refs: `<sut><l0><x>1</x></l0>${repeat(40, (n) => `<l${n + 1}><a ref="l${n}"/><b ref="l${n}"/></l${n + 1}>`)}</sut>`,
  variables: `<sut><v0>ab</v0>${repeat(40, (n) => `<v${n + 1}>\${sut:v${n}}\${sut:v${n}}</v${n + 1}>`)}</sut>`,
  depth: `<sut>${'<a>'.repeat(1_000_000)}`,
  elements: `<sut>${'<a/>'.repeat(3_000_000)}</sut>`,
};

export default async function measure() {
  const folder = mkdtempSync(join(tmpdir(), 'labrig-bench-'));
  const time = async (text, work) => {
    const file = join(folder, 'bench.xml');
    writeFileSync(file, text);
    const start = performance.now();
    await work(file);
    return performance.now() - start;
  };
  const resolving = (objects) =>
    time(benchFile(objects), async (file) => {
      const last = objects / 2 - 1;
      if ((await openBench(file)).value(`dut${last}/password`) !== `word-${last}`)
        throw new Error('A ref gave a wrong value.');
    });
  const refusing = (text) =>
    time(text, async (file) => {
      const error = await openBench(file).catch((refusal) => refusal);
      if (!/limit of/.test(error.message)) throw new Error('A runaway file was not refused.');
    });
  try {
    const small = await resolving(10_000);
    const large = await resolving(100_000);
    const refusals = [];
    for (const [name, text] of Object.entries(RUNAWAYS)) refusals.push({ name, ms: await refusing(text) });
    return [
      { name: '10,000 objects with refs', value: small, unit: 'ms', goal: 2000 },
      {
        name: '100,000 objects against 10,000',
        value: large / small,
        unit: 'x',
        goal: 12,
        detail: `${Math.round(large)} ms`,
      },
      {
        name: 'slowest refusal past a limit',
        value: Math.max(...refusals.map(({ ms }) => ms)),
        unit: 'ms',
        goal: 2000,
        detail: refusals.map(({ name, ms }) => `${name} ${Math.round(ms)} ms`).join(', '),
      },
    ];
  } finally {
    rmSync(folder, { recursive: true });
  }
}

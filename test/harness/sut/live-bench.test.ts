import { describe, expect, test } from 'vitest';
import { LiveBench } from '../../../harness/sut/live-bench.ts';
import { loadSut, SutFile } from '../../../harness/sut/sut-file.ts';
import { capability } from '../../../harness/values/capability.ts';
import { benchOf } from './support.ts';

const link = (name, more = '', attributes = '') =>
  `<${name} ${attributes}><class>@Link</class><host>h</host>${more}</${name}>`;

describe('settings', () => {
  test('take the declared type, else that of the default, else stay as written', async () => {
    const { bench } = benchOf(`<dut><class>@Switch</class>
      <MODEL>007</MODEL><slots> 4 </slots><stacked>YES</stacked><vlans>2; 3</vlans><vlans>4</vlans><tags>a;b</tags>
      <banner># </banner><limits><rate>20</rate></limits><rack><row>3</row></rack>
      ${link('cli', '<prompt regExp="true">a;b </prompt><prompt>&gt;</prompt>')}</dut>`);
    const dut = await bench.get('dut');
    expect(dut).toMatchObject({ model: '007', slots: 4, stacked: true, vlans: [2, 3, 4], tags: ['a', 'b'] });
    expect(dut).toMatchObject({ limits: { rate: 20, unit: 'pps' }, rack: { row: '3' } });
    expect(dut.shown()).toBe('[# ]');
    expect(dut.cli).toMatchObject({ port: 22, prompt: [{ text: 'a;b ', regexp: 'true' }, { text: '>' }] });
  });

  test("take a subclass's field defaults over the declarations that it inherits", async () => {
    expect(await benchOf('<cli><class>@Telnet</class></cli>').bench.get('cli')).toMatchObject({
      host: 'localhost',
      port: 23,
    });
  });

  test('put indexed children at their index, gaps kept', async () => {
    const { bench, sut } = benchOf(`<dut><class>@Switch</class>
      <ports index="2"><class>@Part</class><label>c</label></ports>
      <ports index="0"><class>@Part</class><label>a</label></ports></dut>`);
    expect(Array.from((await bench.get('dut')).ports, (port) => port?.label)).toEqual(['a', undefined, 'c']);
    expect(sut.items('dut/ports')).toEqual(["dut/ports[@index='0']", "dut/ports[@index='2']"]);
  });

  test('read a property of another object once that is built', async () => {
    const { bench, log } = benchOf(`${link('cli', '<port>${live:sim/port}</port>')}<sim><class>@Server</class></sim>`);
    expect(await bench.inspect('cli')).toMatchObject({
      problems: [],
      usedObjects: ['cli', 'sim'],
      claims: ['path:sim', 'path:cli'],
    });
    expect((await bench.get('cli')).port).toBe((await bench.get('sim')).port);
    await bench.close();
    expect(log).toEqual(['init sim', 'init cli', 'close cli', 'close sim']);
  });
});

describe('life', () => {
  test('children are built first, once, and closed last', async () => {
    const { bench, log } = benchOf(`<dut><class>@Switch</class>${link('cli')}</dut>${link('unused')}`);
    const [dut, cli, again] = await Promise.all([bench.get('dut'), bench.get('/sut/DUT/cli'), bench.get('/dut')]);
    expect(dut.cli).toBe(cli);
    expect(again).toBe(dut);
    expect(bench.built(['dut/cli', 'unused'])).toEqual([{ path: 'dut/cli', object: cli }]);
    await bench.close();
    expect(log).toEqual(['init dut/cli', 'init dut', 'close dut', 'close dut/cli']);
  });

  test('a ref makes a new instance, and new="false" shares one, with all inside it', async () => {
    const { bench } = benchOf(`<a><class>@Switch</class>${link('cli')}</a><b ref="a"/>
      <c ref="b"><cli><port>1</port></cli></c><d ref="c" new="false"/><e><class>@Switch</class><cli ref="d/cli" new="no"/></e>`);
    expect(await bench.get('b/cli')).not.toBe(await bench.get('a/cli'));
    expect(await bench.get('d')).toBe(await bench.get('c'));
    expect(await bench.get('d/cli')).toBe(await bench.get('c/cli'));
    expect((await bench.get('e')).cli).toBe(await bench.get('c/cli'));
    expect((await bench.inspect('e')).usedObjects).toEqual(['e', 'c/cli']);
  });

  test('a failed init closes what was opened for it alone, and is tried anew', async () => {
    const { bench, log } = benchOf(
      `<dut><class>@Switch</class><failures>1</failures>${link('cli')}${link('aux')}</dut>`,
    );
    await bench.get('dut/aux');
    await expect(bench.get('dut')).rejects.toMatchObject({ name: 'DeviceError', code: 'CONNECT' });
    expect(log.splice(3)).toEqual(['close dut', 'close dut/cli']);
    expect((await bench.get('dut')).aux).toBe(await bench.get('dut/aux'));
    expect(log.slice(3)).toEqual(['init dut/cli', 'init dut']);
  });

  test('a parent that lives on gets a fresh child for the next test, and still closes before it', async () => {
    const { bench, log } =
      benchOf(`<lab><class>@Part</class><dut><class>@Switch</class>${link('cli', '', 'lifetime="test"')}
      <ports index="1" lifetime="test"><class>@Part</class></ports></dut></lab>`);
    const lab = await bench.get('lab');
    const [cli, port] = [lab.dut.cli, lab.dut.ports[1]];
    await bench.closeTestObjects((await bench.inspect('lab')).usedObjects);
    expect(log.splice(0).slice(4)).toEqual(["close lab/dut/ports[@index='1']", 'close lab/dut/cli']);
    expect(await Promise.all([bench.get('lab'), bench.get('lab')])).toEqual([lab, lab]);
    expect(lab.dut.cli).not.toBe(cli);
    expect(lab.dut.ports[1]).not.toBe(port);
    await bench.close();
    expect(log.slice(2, 4)).toEqual(['close lab', 'close lab/dut']);
    expect(log).toHaveLength(6);
  });

  test('what read a value from a closed object is closed with it', async () => {
    const { bench } = benchOf(
      `<sim lifetime="test"><class>@Server</class></sim>${link('cli', '<port>${live:sim/port}</port>')}`,
    );
    const first = await bench.get('cli');
    await bench.closeTestObjects(['sim']);
    expect((await bench.get('cli')).port).not.toBe(first.port);
  });

  test('close goes on after an error, and takes in what was still being built', async () => {
    const { bench, log } = benchOf(`${link('a')}${link('b', '<failsToClose>true</failsToClose>')}`);
    await bench.get('a');
    await bench.inspect('b');
    const building = bench.get('b');
    await new Promise(setImmediate);
    await expect(bench.close()).rejects.toThrow('b failed to close: stuck');
    await building;
    expect(log.slice(2)).toEqual(['close b', 'close a']);
  });

  test('a snapshot gives the same bench without the file', async () => {
    const { sut, folder } = benchOf(`${link('a')}<b ref="a"><port>23</port></b>`);
    folder.write('bench.xml', '');
    expect(await new LiveBench(SutFile.restore(structuredClone(sut.snapshot()))).get('b')).toMatchObject({
      host: 'h',
      port: 23,
    });
  });
});

describe('inspection', () => {
  test('gives claims, less those of shared objects, and calls no init', async () => {
    const { bench, log } = benchOf(`<dut><class>@Switch</class>${link('cli')}<pdu shared="true"><class>@Switch</class>
      ${link('cli', '<port>23</port>')}</pdu></dut>`);
    expect((await bench.inspect('dut')).claims.sort()).toEqual(['path:dut', 'path:dut/cli', 'tcp:h:22']);
    expect((await bench.inspect('dut/pdu/cli')).claims).toEqual([]);
    expect(log).toEqual([]);
  });

  test('a missing object or the wrong kind is a problem with no position', async () => {
    const { bench } = benchOf(`<dut><class>@Switch</class><model>x</model>${link('cli')}</dut>`);
    const problems = async (...args) => (await bench.inspect(...args)).problems;
    expect(await problems('dut/cil')).toEqual([{ message: 'dut has no "cil". Did you mean "cli"?' }]);
    expect(await problems('dut/model')).toEqual([{ message: expect.stringContaining('is a value') }]);
    expect(await problems('dut', Date)).toEqual([{ message: expect.stringContaining('dut is a Switch, not a Date') }]);
    expect(await problems('dut', capability('Power', ['on']))).toEqual([
      { message: expect.stringContaining('no on()') },
    ]);
  });

  test('a mistake in one object stops neither the others nor its own children', async () => {
    const { bench, log } = benchOf(
      `<bad><class>@Switch</class><slots>x</slots>${link('cli')}</bad><worse ref="worse"/>`,
    );
    await expect(bench.get('bad')).rejects.toThrow('is not a number');
    await expect(bench.get('worse')).rejects.toThrow('cycle');
    expect(log).toEqual([]);
    expect((await bench.get('bad/cli')).host).toBe('h');
  });
});

test('a setter gets the type of the private field behind it', async () => {
  const driver = `class Base { #speed = 10; setSpeed(value) { this.#speed = value; } getSpeed() { return this.#speed; } }
    export class Port extends Base {
      #up = false; #vlans = [1]; #tags = []; #label = '0'; given = [];
      setUp(value) { this.#up = value; this.given.push(value); }
      setVlans(value) { this.given.push(value); }
      setTags(value) { this.given.push(value); }
      setLabel(value) { this.given.push(value); }
    }`;
  const settings = '<speed>100</speed><up>yes</up><vlans>2;3</vlans><tags>1;b</tags><label>007</label>';
  const port = await benchOf(`<p><class>./p.js#Port</class>${settings}</p>`, { 'p.js': driver }).bench.get('p');
  expect([port.getSpeed(), ...port.given]).toEqual([100, true, [2, 3], ['1', 'b'], '007']);
});

test('a file that repeats a ref keeps the overrides of the one that it extends; another ref starts afresh', () => {
  const { folder } = benchOf(
    '<a><port>1</port></a><b><port>2</port></b><same ref="a"><host>h</host></same><other ref="a"><host>h</host></other>',
    { 'top.xml': '<sut extends="bench.xml"><same ref="/sut/a"><user>u</user></same><other ref="b"/></sut>' },
  );
  const sut = loadSut(folder.path('top.xml'));
  expect(['same/port', 'same/host', 'same/user', 'other/port'].map((path) => sut.value(path)).join()).toBe('1,h,u,2');
  expect(sut.has('other/host')).toBe(false);
});

test('a count that is named after a secret does not mask that number everywhere', () => {
  const { sut } = benchOf('<a><tokenCount>41</tokenCount><password>42</password><host>127.0.41.42</host></a>');
  expect(sut.show()).toContain('<host>127.0.41.***</host>');
});

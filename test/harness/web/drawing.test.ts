import { expect, test } from 'vitest';
import { excerptOf, marksOf } from '../../../harness/web/drawing/excerpt.ts';
import { labelOf, widthOf } from '../../../harness/web/drawing/label.ts';
import { layOut, pathOf, ROW, xOf, yOf } from '../../../harness/web/drawing/layout.ts';
import { cabled, randomBench } from '../../support/benches.ts';

const NONE = new Map();
const pairs = (items) => items.flatMap((a, n) => items.slice(n + 1).map((b) => [a, b]));
const overlap = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

function faultsOf({ width, height, boxes, wires }) {
  const faults = [];
  if (pairs(boxes).some(([a, b]) => overlap(a, b))) faults.push('boxes overlap');
  for (const box of boxes) {
    if (!(box.x >= 0 && box.y >= 0 && box.x + box.width <= width && box.y + box.height <= height))
      faults.push(`${box.path} is outside`);
    if (box.ports.some(({ offset }) => offset < ROW || offset > box.height - ROW / 2)) faults.push('a port is outside');
    for (const [a, b] of pairs(box.ports)) {
      const tooWide = a.side === b.side || widthOf(a.name) + widthOf(b.name) > box.width;
      if (Math.abs(a.offset - b.offset) < ROW && tooWide) faults.push(`${a.name} overlaps ${b.name}`);
    }
  }
  const areaOf = ({ from, to, reach }) => ({
    x: xOf(from),
    y: Math.min(yOf(from), yOf(to)),
    width: to.side === 'right' ? reach : xOf(to) - xOf(from),
    height: Math.abs(yOf(from) - yOf(to)),
  });
  if (wires.some((wire) => boxes.some((box) => overlap(areaOf(wire), box)))) faults.push('a cable is behind a box');
  const within = wires.filter(({ to }) => to.side === 'right');
  if (pairs(within).some(([a, b]) => a.reach === b.reach && overlap(areaOf(a), areaOf(b))))
    faults.push('two cables share a lane');
  return faults;
}

test('any small bench is drawn whole, with nothing on top of another thing, and the same each time', () => {
  for (let seed = 1; seed <= 100; seed++) {
    const bench = randomBench(2 + (seed % 9), 1 + (seed % 23), seed);
    const marks = marksOf(bench, { dut: bench.devices[0], 'a long name of a role': 'cables/c0' });
    const layout = layOut(bench, marks);
    expect(faultsOf(layout), `seed ${seed}`).toEqual([]);
    expect(layout.boxes.map(({ path }) => path).sort()).toEqual(bench.devices.toSorted());
    for (const { cable, from, to } of layout.wires)
      expect([from, to].map(({ box, name }) => ({ path: box.path, port: name }))).toEqual(
        expect.arrayContaining([cable.a, cable.b]),
      );
    expect(new Set(layout.wires.map(pathOf)).size).toBe(bench.cables.length);
    expect(layOut(structuredClone(bench), marks).wires.map(pathOf)).toEqual(layout.wires.map(pathOf));
  }
});

test('a chain is one row in its own order, whatever the order of the file', () => {
  const { boxes, wires } = layOut(cabled(['b:2 c:1', 'c:2 d:1', 'a:1 b:1']), NONE);
  expect(['abcd', 'dcba']).toContain(boxes.map(({ path }) => path).join(''));
  expect(new Set(wires.flatMap(({ from, to }) => [yOf(from), yOf(to)])).size).toBe(1);
});

test('parallel cables are level and apart, and a cable from a device to itself joins neighbouring rows', () => {
  const [first, second, loop] = layOut(cabled(['a:1 b:1', 'b:2 a:2', 'b:3 b:4']), NONE).wires;
  expect([yOf(first.to), yOf(second.from), yOf(second.to)].map((y) => y - yOf(first.from))).toEqual([0, ROW, ROW]);
  expect(yOf(loop.to) - yOf(loop.from)).toBe(ROW);
});

test('of a large bench, the devices and cables of a test are drawn with neighbours of each', () => {
  const bench = randomBench(200, 1000);
  const { path, a, b } = bench.cables[900];
  const part = excerptOf(bench, [path, 'r7']);
  expect(part.cables).toContain(bench.cables[900]);
  expect(part.devices).toHaveLength(16);
  for (const device of [a.path, b.path, 'r7'])
    expect(part.cables.filter((each) => each.a.path === device || each.b.path === device).length).toBeGreaterThan(2);
  expect(faultsOf(layOut(part, NONE))).toEqual([]);
  expect(excerptOf(randomBench(2, 1000), ['cables/c999']).cables).toHaveLength(48);
});

test('a role marks the device that its object is a part of, and an unlisted object is added', () => {
  const bench = cabled(['r1:1 r10:1']);
  const marks = marksOf(bench, { dut: 'r10', cli: 'r10/cli', link: 'cables/c0', server: 'lab/tftp' });
  expect(Object.fromEntries(marks)).toEqual({ r10: 'dut, cli', 'cables/c0': 'link', 'lab/tftp': 'server' });
  expect(excerptOf(bench, [...marks.keys()]).devices).toEqual(['r1', 'r10', 'lab/tftp']);
  expect([...marksOf(bench, {}, ['r1/cli', 'r1/power'])]).toEqual([['r1', 'used']]);
});

test('a long name keeps its end, and an index is short', () => {
  expect(labelOf('HundredGigabitEthernet0/0/0/17/3.100')).toBe('HundredGigabi…0/0/0/17/3.100');
  expect(labelOf("leaf[@index='3']")).toBe('leaf[3]');
});

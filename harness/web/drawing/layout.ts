// Where a drawing of a bench puts each device, port and cable. Each port has a row of its own on a side of its device's box,
// so no two names overlap.
import type { BenchCabling, CableRecord } from '../../model/cabling.ts';
import { type Columns, groupsOf, mean } from './columns.ts';
import type { Marks } from './excerpt.ts';
import { widthOf } from './label.ts';

export const ROW = 18;
export const PADDING = 8;
const MARGIN = 6;
const BOX_GAP = 22;
const CURVE = 52;
const LANE = 11;
/** Groups stand side by side up to this width. */
const USUAL_WIDTH = 860;

export interface Box {
  readonly path: string;
  readonly column: number;
  readonly ports: Port[];
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Port {
  readonly name: string;
  readonly box: Box;
  readonly side: 'left' | 'right';
  /** From the top of its box. */
  offset: number;
}

export interface Wire {
  readonly cable: CableRecord;
  /** The end that is further left, or else higher. */
  readonly from: Port;
  readonly to: Port;
  /** How far right of `from` it runs straight. */
  reach: number;
}

export interface Layout {
  readonly width: number;
  readonly height: number;
  readonly boxes: readonly Box[];
  readonly wires: readonly Wire[];
}

export const xOf = ({ box, side }: Port): number => box.x + (side === 'right' ? box.width : 0);
export const yOf = ({ box, offset }: Port): number => box.y + offset;

/** The `d` of its SVG path. */
export function pathOf({ from, to, reach }: Wire): string {
  const [x, y, endX, endY] = [xOf(from), yOf(from), xOf(to), yOf(to)];
  const turn = x + reach;
  if (to.side === 'right') return `M${x} ${y}H${turn - 6}q6 0 6 6V${endY - 6}q0 6 -6 6H${endX}`;
  const middle = (turn + endX) / 2;
  return `M${x} ${y}H${turn}C${middle} ${y} ${middle} ${endY} ${endX} ${endY}`;
}

/** Orders the ports of a box so that its own cables do not cross, and gives it its size. */
function fitPorts(box: Box, boxes: readonly Box[], wires: readonly Wire[], mark: string | undefined): void {
  const rankOf = (port: Port): number[] => {
    const n = wires.findIndex(({ from, to }) => from === port || to === port);
    const { from, to } = wires[n] as Wire;
    const other = boxes.indexOf((from === port ? to : from).box);
    if (to.side === 'left') return [2, other, n];
    if (from.box === to.box) return [1, n, Number(to === port)];
    return to === port ? [0, -other, -n] : [3, -other, n];
  };
  const ranks = new Map(box.ports.map((port) => [port, rankOf(port)]));
  const compare = (a: Port, b: Port): number =>
    ranks
      .get(a)
      ?.map((value, n) => value - (ranks.get(b)?.[n] ?? 0))
      .find(Boolean) ?? 0;
  const head = PADDING / 2 + ROW * (mark === undefined ? 1 : 2);
  let [names, rows] = [0, 0];
  for (const side of ['left', 'right']) {
    const ports = box.ports.filter((port) => port.side === side).sort(compare);
    for (const [row, port] of ports.entries()) port.offset = head + ROW * (row + 0.5);
    names += Math.max(0, ...ports.map(({ name }) => widthOf(name) + PADDING));
    rows = Math.max(rows, ports.length);
  }
  box.width = Math.max(56, names, widthOf(box.path) + PADDING, widthOf(mark ?? '') + PADDING) + 2 * PADDING;
  box.height = head + ROW * rows + PADDING / 2;
}

/** Puts the boxes of a column as level with their neighbours on the left as they can be without overlapping. */
function stack(column: readonly Box[], wires: readonly Wire[]): void {
  // Each wish is for the top of the column, as if there were no spare room in it. Boxes whose wishes conflict move as one.
  const runs: number[][] = [];
  let top = 0;
  for (const box of column) {
    const arriving = wires.filter(({ to }) => to.box === box && to.side === 'left');
    let run = [mean(arriving.map(({ from, to }) => yOf(from) - to.offset)) - top];
    while (runs.length > 0 && mean(runs.at(-1) ?? []) > mean(run)) run = [...(runs.pop() ?? []), ...run];
    runs.push(run);
    box.y = top;
    top += box.height + BOX_GAP;
  }
  const shifts = runs.flatMap((run) => run.map(() => Math.round(mean(run))));
  for (const [n, box] of column.entries()) box.y += shifts[n] ?? 0;
}

/** Gives each cable within a column a lane of its own, the short ones inside. Returns the width that the cables take. */
function route(leaving: readonly Wire[], marks: Marks): number {
  const labels = Math.max(0, ...leaving.map(({ cable }) => widthOf(marks.get(cable.path) ?? '')));
  const start = labels === 0 ? PADDING : labels + 3 * PADDING;
  const span = ({ from, to }: Wire): number => yOf(to) - yOf(from);
  const within = leaving.filter(({ to }) => to.side === 'right').sort((a, b) => span(a) - span(b));
  for (const [n, wire] of within.entries()) {
    const beside = within.slice(0, n).filter(({ from, to }) => yOf(from) < yOf(wire.to) && yOf(to) > yOf(wire.from));
    wire.reach = Math.max(start, ...beside.map(({ reach }) => reach)) + LANE;
  }
  const reach = Math.max(start, ...within.map((wire) => wire.reach));
  const onward = leaving.filter(({ to }) => to.side === 'left');
  for (const wire of onward) wire.reach = reach;
  if (onward.length === 0) return within.length === 0 ? 0 : reach;
  return reach + CURVE + Math.round(Math.max(...onward.map((wire) => Math.abs(span(wire)))) / 4);
}

function layOutGroup(columns: Columns, cables: readonly CableRecord[], marks: Marks): Layout {
  const boxes = columns.flatMap((paths, column) =>
    paths.map((path): Box => ({ path, column, ports: [], x: 0, y: 0, width: 0, height: 0 })),
  );
  const wires = cables.flatMap((cable): Wire[] => {
    const [from, to] = boxes.flatMap((box) =>
      [cable.a, cable.b].flatMap(({ path, port }) => (path === box.path ? { name: port, box, offset: 0 } : [])),
    );
    if (!from || !to) return [];
    const side = from.box.column === to.box.column ? 'right' : 'left';
    return [{ cable, from: { ...from, side: 'right' }, to: { ...to, side }, reach: 0 }];
  });
  for (const port of wires.flatMap(({ from, to }) => [from, to])) port.box.ports.push(port);
  for (const box of boxes) fitPorts(box, boxes, wires, marks.get(box.path));
  const inColumns = columns.map((_, n) => boxes.filter(({ column }) => column === n));
  for (const column of inColumns) stack(column, wires);
  let x = 0;
  for (const column of inColumns) {
    const width = Math.max(...column.map((box) => box.width));
    for (const box of column) Object.assign(box, { x, width });
    const leaving = wires.filter(({ from }) => column.includes(from.box));
    x += width + route(leaving, marks);
  }
  const top = Math.min(...boxes.map(({ y }) => y));
  for (const box of boxes) box.y -= top;
  return { width: x, height: Math.max(...boxes.map(({ y, height }) => y + height)), boxes, wires };
}

/** The same input always gives the same layout. It is meant for an excerpt: some tens of devices and cables. */
export function layOut(bench: BenchCabling, marks: Marks): Layout {
  const groups = groupsOf(bench).map((columns) => layOutGroup(columns, bench.cables, marks));
  let [x, y, width, height] = [0, 0, 0, 0];
  for (const group of groups) {
    // Devices without a cable start a row of their own, so that they do not look like a part of a group.
    const firstUncabled = group === groups.find(({ wires }) => wires.length === 0);
    if (x > 0 && (firstUncabled || x + group.width > USUAL_WIDTH)) [x, y] = [0, height + BOX_GAP];
    for (const box of group.boxes) Object.assign(box, { x: box.x + x + MARGIN, y: box.y + y + MARGIN });
    [width, height] = [Math.max(width, x + group.width), Math.max(height, y + group.height)];
    x += group.width + BOX_GAP;
  }
  return {
    width: width + 2 * MARGIN,
    height: height + 2 * MARGIN,
    boxes: groups.flatMap(({ boxes }) => boxes),
    wires: groups.flatMap(({ wires }) => wires),
  };
}

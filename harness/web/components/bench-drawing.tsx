// A bench's devices and cables, with the roles of a test. What plays a role has a thick line and the role's name.
import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { BenchCabling, Roles } from '../../model/cabling.ts';
import { excerptOf, isLarge, marksOf } from '../drawing/excerpt.ts';
import { labelOf, widthOf } from '../drawing/label.ts';
import { type Box, layOut, PADDING, pathOf, ROW, type Wire, xOf, yOf } from '../drawing/layout.ts';
import { count, visible } from '../words.ts';
import { Listing } from './listing.tsx';

/** A drawing that would have to shrink further to fit is scrolled instead. */
const SMALLEST_SCALE = 0.8;

interface Props {
  cabling: BenchCabling;
  roles?: Roles;
  /** The paths of the objects of a test that has no roles. */
  used?: readonly string[];
}

export function BenchDrawing({ cabling, roles, used }: Props): JSX.Element {
  const [chosen = '', choose] = useState<string>();
  const [listed, setListed] = useState(false);
  const marks = useMemo(() => marksOf(cabling, roles, used), [cabling, roles, used]);
  const fallback = marks.size > 0 ? '' : (cabling.cables[0]?.a.path ?? '');
  const centre = cabling.devices.includes(chosen) ? chosen : fallback;
  const { width, height, boxes, wires } = useMemo(
    () => layOut(excerptOf(cabling, centre ? [centre] : [...marks.keys()]), marks),
    [cabling, marks, centre],
  );
  const large = isLarge(cabling);
  const whole = `${count(cabling.devices.length, 'device')} and ${count(cabling.cables.length, 'cable')}`;
  const summary = large ? `${count(boxes.length, 'device')} and ${count(wires.length, 'cable')}, of ${whole}` : whole;
  const played = [...marks].map(([path, names]) => ` ${path} is ${names}.`).join('');
  const marked = ({ path }: { path: string }): number => Number(marks.has(path));
  const named = (path: string): string => visible(marks.has(path) ? `${path} (${marks.get(path)})` : path);
  return (
    <figure class="card drawing">
      {large && (
        <figcaption class="line faint">
          <label>
            Neighbours of{' '}
            <select value={centre} onChange={({ currentTarget }) => choose(currentTarget.value)}>
              {marks.size > 0 && <option value="">this test's devices</option>}
              {cabling.devices.map((path) => (
                <option value={path}>{named(path)}</option>
              ))}
            </select>
          </label>
          {summary}
        </figcaption>
      )}
      <div class="scrolled">
        <svg
          role="img"
          aria-label={visible(`A drawing of ${summary}.${played} The list of cables follows.`)}
          viewBox={`0 0 ${width} ${height}`}
          style={{ maxWidth: `${width}px`, minWidth: `${width * SMALLEST_SCALE}px` }}
        >
          {wires
            .toSorted((a, b) => marked(a.cable) - marked(b.cable))
            .map((wire) => (
              <Cable wire={wire} mark={marks.get(wire.cable.path)} />
            ))}
          {boxes.map((box) => (
            <Device box={box} mark={marks.get(box.path)} onClick={large ? () => choose(box.path) : undefined} />
          ))}
        </svg>
      </div>
      <details onToggle={({ currentTarget }) => setListed(currentTarget.open)}>
        <summary>List of cables</summary>
        {listed && (
          <Listing
            label="Cables"
            columns={['Cable', 'Device', 'Port', 'Other device', 'Its port']}
            items={cabling.cables.toSorted((a, b) => marked(b) - marked(a))}
            first={50}
          >
            {({ path, a, b }) => (
              <tr>
                {[named(path), named(a.path), visible(a.port), named(b.path), visible(b.port)].map((text) => (
                  <td>{text}</td>
                ))}
              </tr>
            )}
          </Listing>
        )}
      </details>
    </figure>
  );
}

function RoleName({ mark, x, y }: { mark: string; x: number; y: number }): JSX.Element {
  const width = widthOf(mark) + PADDING;
  return (
    <g class="role">
      <rect x={x - width / 2} y={y - ROW / 2 + 1} width={width} height={ROW - 2} rx={4} />
      <text x={x} y={y}>
        {labelOf(mark)}
      </text>
    </g>
  );
}

function Cable({ wire, mark }: { wire: Wire; mark?: string }): JSX.Element {
  const { cable, from } = wire;
  const { path, a, b } = cable;
  return (
    <g class={mark ? 'cable marked' : 'cable'}>
      <title>{visible(`${path}: ${a.path}:${a.port} to ${b.path}:${b.port}`)}</title>
      <path class="outline" d={pathOf(wire)} />
      <path d={pathOf(wire)} />
      {mark && <RoleName mark={mark} x={xOf(from) + 1.5 * PADDING + widthOf(mark) / 2} y={yOf(from)} />}
    </g>
  );
}

function Device({ box, mark, onClick }: { box: Box; mark?: string; onClick?(): void }): JSX.Element {
  const { path, x, y, width, height, ports } = box;
  const [middle, firstRow] = [x + width / 2, y + (PADDING + ROW) / 2];
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: the list above the drawing does the same for the keyboard.
    <g class={`device${mark ? ' marked' : ''}${onClick ? ' clickable' : ''}`} onClick={onClick}>
      <title>{visible(mark ? `${path} (${mark})` : path)}</title>
      <rect x={x} y={y} width={width} height={height} rx={6} />
      <text class="name" x={middle} y={firstRow}>
        {labelOf(path)}
      </text>
      {mark && <RoleName mark={mark} x={middle} y={firstRow + ROW} />}
      {ports.map((port) => (
        <g class={`port ${port.side}`}>
          <circle cx={xOf(port)} cy={yOf(port)} r={3} />
          <text x={xOf(port) + (port.side === 'left' ? PADDING : -PADDING)} y={yOf(port)}>
            {labelOf(port.name)}
          </text>
        </g>
      ))}
    </g>
  );
}

// The run along the clock, with a lane for each device of each bench.
import type { JSX } from 'preact';
import { useContext, useMemo, useState } from 'preact/hooks';
import { linkTo } from '../route.ts';
import { idOf, isTrouble, type Row, worse } from '../rows.ts';
import type { RunView, Try } from '../view.ts';
import { clock, formatDuration, visible } from '../words.ts';
import { GoingContext, Mark, Some, shownAs } from './marks.tsx';

/** Tests that start in the same one of this many slots of a lane are drawn as the worst of them. */
const SLOTS = 400;
const MOST_ZOOM = 16;

interface Lane {
  readonly bench?: string;
  readonly device: string;
  readonly bars: Map<number, Row>;
}

const deviceOf = (path: string): string => path.replace(/^\/(sut\/)?/, '').split('/')[0] ?? path;

function lanesOf(rows: Iterable<Row>, slotMs: number): Lane[] {
  const lanes = new Map<string, Lane>();
  for (const row of rows) {
    if (row.attempts === 0) continue;
    const { bench: last, objects } = row.traits;
    const devices = objects?.length ? objects.map(deviceOf) : [''];
    const benches = row.tries ? [...new Set(row.tries.map((tried) => tried[3] ?? last))] : [last];
    for (const { bench, device } of benches.flatMap((bench) => devices.map((device) => ({ bench, device })))) {
      const name = `${bench}\0${device}`;
      const lane = lanes.get(name) ?? { bench, device, bars: new Map<number, Row>() };
      lanes.set(name, lane);
      // A test that is longer than a slot, or has moved to another bench, is always drawn.
      const slot = row.durationMs > slotMs || benches.length > 1 ? -1 - row.key : Math.floor(row.start / slotMs);
      const known = lane.bars.get(slot);
      if (!known || worse(known.status, row.status) !== known.status) lane.bars.set(slot, row);
    }
  }
  return [...lanes].sort(([a], [b]) => a.localeCompare(b)).map(([, lane]) => lane);
}

export function DeviceLanes({ run, rows }: { run: RunView; rows: Map<number, Row> }): JSX.Element {
  const [zoom, setZoom] = useState(1);
  const going = useContext(GoingContext);
  const span = Math.max(1, run.lastTime - run.startTime);
  const lanes = useMemo(() => lanesOf(rows.values(), span / SLOTS / zoom), [rows, span, zoom]);
  const place = (start: number, ms: number): { left: string; width: string } => ({
    left: `${(100 * start) / span}%`,
    width: `${(100 * ms) / span}%`,
  });
  const bar = (row: Row, [start, ms, status]: Try, attempt?: number): JSX.Element => {
    // An attempt that another has followed is over, also while the run goes on.
    const shown = shownAs(status, going && (attempt ?? row.attempts) === row.attempts);
    const label = `${idOf(row)}${attempt ? `, attempt ${attempt}` : ''}: ${shown}, ${formatDuration(ms)}`;
    return (
      <a
        class={`bar ${shown} ${shown !== 'running' && isTrouble(status) ? 'trouble' : ''}`}
        style={place(start, ms)}
        href={linkTo({ test: row.key, attempt })}
        title={label}
        aria-label={label}
      >
        <Mark status={status} />
        {visible(row.name)}
      </a>
    );
  };
  const bars = (row: Row, lane: Lane): JSX.Element[] =>
    row.tries?.flatMap(([start, ms, status, bench = row.traits.bench], n) =>
      bench === lane.bench ? bar(row, [start, ms, n + 1 === row.attempts ? row.status : status], n + 1) : [],
    ) ?? [bar(row, [row.start, row.durationMs, row.status])];
  const repairs = ({ bench, device }: Lane): JSX.Element[] =>
    run.recoveries
      .filter((each) => each.bench === bench && deviceOf(each.object) === device)
      .map(({ time, durationMs, cause }) => (
        <span class="bar blocked trouble" style={place(time - durationMs - run.startTime, durationMs)} title={cause}>
          <Mark status="blocked" />
          recovery
        </span>
      ));
  const ticks = Array.from({ length: 6 * zoom }, (_, n) => (n * span) / (6 * zoom));
  return (
    <>
      <div class="line tools">
        <button type="button" disabled={zoom === MOST_ZOOM} onClick={() => setZoom(zoom * 2)}>
          Zoom in
        </button>
        <button type="button" disabled={zoom === 1} onClick={() => setZoom(zoom / 2)}>
          Zoom out
        </button>
        <span class="faint">Striped bars went wrong.</span>
      </div>
      <div class="card lanes">
        <div style={{ width: `${100 * zoom}%` }}>
          <div class="lane">
            <span />
            <div>
              {ticks.map((tick) => (
                <time style={place(tick, 0)}>{clock(run.startTime + tick, span / zoom < 10_000)}</time>
              ))}
            </div>
          </div>
          <Some items={lanes} first={40}>
            {(lane) => (
              <div class="lane">
                <span>
                  {visible(lane.device) || 'no device'}
                  {run.benches.length > 1 && <span class="tag">{visible(lane.bench ?? '')}</span>}
                </span>
                <div>
                  {[...lane.bars.values()].flatMap((row) => bars(row, lane))}
                  {repairs(lane)}
                </div>
              </div>
            )}
          </Some>
        </div>
      </div>
    </>
  );
}

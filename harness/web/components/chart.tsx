// A measurement against its limits, within this run and across runs.
import type { ComponentChildren, JSX } from 'preact';
import { useContext, useLayoutEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import type { PastRun } from '../../model/events.ts';
import { ThemeContext } from '../theme/theme.tsx';
import type { Series } from '../view.ts';
import { clock, count, limits, moment, quantity, visible } from '../words.ts';
import { Mark } from './marks.tsx';

export interface Point {
  readonly label: string;
  readonly x: number;
  readonly value: number | null;
  readonly min?: number;
  readonly max?: number;
}

const TICK = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 6 });
const HEIGHT = 150;

function outside({ value, min = -Infinity, max = Infinity }: Point): boolean {
  return value !== null && (value < min || value > max);
}

export function Chart({
  title,
  points,
  tick,
}: {
  title: string;
  points: Point[];
  tick(x: number): string;
}): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const theme = useContext(ThemeContext);
  useLayoutEffect(() => {
    const element = box.current;
    if (!element) return;
    const colour = (name: string): string => getComputedStyle(element).getPropertyValue(`--${name}`);
    const axis = { stroke: colour('faint'), grid: { stroke: colour('rule'), width: 1 }, ticks: { show: false } };
    const value = (_: uPlot, each: number | null): string => (each === null ? '–' : quantity(each));
    const bounds = (['min', 'max'] as const).filter((bound) => points.some((point) => point[bound] !== undefined));
    const limit = { stroke: colour('bad'), dash: [6, 4], points: { show: points.length < 2 }, value };
    const dots = { show: true, size: 10, fill: colour('bad') };
    const chart = new uPlot(
      {
        width: element.clientWidth,
        height: HEIGHT,
        padding: [10, 28, 0, 0],
        hooks: { ready: [(drawn) => drawn.setLegend({ idx: points.length - 1 })] },
        scales: { x: { time: false } },
        axes: [
          { ...axis, size: 28, space: 80, values: (_, ticks) => ticks.map(tick) },
          { ...axis, size: 60, values: (_, ticks) => ticks.map(TICK.format) },
        ],
        series: [
          { label: 'at', value: (_chart, _x, _series, index) => points[index ?? -1]?.label ?? '–' },
          { label: 'value', stroke: colour('link'), width: 2, value },
          ...bounds.map((label) => ({ label, ...limit })),
          { label: 'out of limits', class: 'outside', stroke: colour('bad'), paths: () => null, points: dots },
        ],
      },
      [
        points.map(({ x }) => x),
        points.map((point) => point.value),
        ...bounds.map((bound) => points.map((point) => point[bound] ?? null)),
        points.map((point) => (outside(point) ? point.value : null)),
      ],
      element,
    );
    const watcher = new ResizeObserver(() => {
      if (element.clientWidth !== chart.width) chart.setSize({ width: element.clientWidth, height: HEIGHT });
    });
    watcher.observe(element);
    return () => {
      watcher.disconnect();
      chart.destroy();
    };
  }, [theme, points.length, points.at(-1)?.label]);
  return (
    <div class="chart">
      <h3>{title}</h3>
      <div ref={box} role="img" aria-label={`${title}: ${count(points.length, 'value')}`} />
    </div>
  );
}

/** One value between its limits. */
function Gauge({ value, min, max }: Omit<Point, 'label' | 'x'>): JSX.Element | null {
  if (value === null || (min ?? max) === undefined) return null;
  const known = [value, min ?? 0, max ?? value];
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const at = (each: number): number => 5 + (90 * (each - low)) / (high - low || 1);
  const [from, to] = [min === undefined ? 0 : at(min), max === undefined ? 100 : at(max)];
  return (
    <div class="gauge">
      <span class="allowed" style={{ left: `${from}%`, width: `${to - from}%` }} />
      <span class="needle" style={{ left: `${at(value)}%` }} />
      {[min, max].map((bound) => bound !== undefined && <small style={{ left: `${at(bound)}%` }}>{bound}</small>)}
    </div>
  );
}

interface Props {
  series: Series;
  pastRuns: readonly PastRun[];
  children?: ComponentChildren;
}

export function MeasurementCard({ series, pastRuns, children }: Props): JSX.Element | null {
  const { name, unit, points, past = [] } = series;
  const last = points.at(-1);
  if (!last) return null;
  const failed = points.filter(({ status }) => status === 'failed');
  const shown = failed.at(-1) ?? last;
  const within = points.toSorted((a, b) => a.time - b.time);
  // History keeps the mean of a run's values.
  const values = points.flatMap(({ value }) => value ?? []);
  const mean = values.length > 0 ? values.reduce((sum, value) => sum + value) / values.length : null;
  const across = [
    ...past.toReversed().map(({ run, value }) => ({ ...last, value, label: moment(pastRuns[run]?.time ?? 0) })),
    { ...last, value: mean, label: 'this run' },
  ].map((point, n) => ({ ...point, x: n - past.length }));
  const brief = (within.at(-1)?.time ?? 0) - (within[0]?.time ?? 0) < 10_000;
  // Values that were taken in one millisecond would hide each other on a time axis.
  const timed = within.every(({ time }, n) => time !== within[n - 1]?.time);
  const tick = (x: number): string => {
    if (timed) return clock(x, brief).slice(brief ? 3 : 0);
    return Number.isInteger(x) ? `#${x}` : '';
  };
  return (
    <div class="card measurement">
      <div class="line">
        <Mark status={shown.status} />
        <b>{visible(name)}</b>
        <span class="amount">{visible(quantity(shown.value, unit))}</span>
        <span class="faint">
          {visible(limits(shown, unit))}
          {points.length > 1 && ` · ${count(points.length, 'value')}, ${count(failed.length)} out of limits`}
        </span>
      </div>
      {children}
      <div class="charts">
        {points.length > 1 ? (
          <Chart
            title="In this run"
            points={within.map((point, n) => ({
              ...point,
              x: timed ? point.time : n + 1,
              label: clock(point.time, true),
            }))}
            tick={tick}
          />
        ) : (
          past.length === 0 && <Gauge {...last} />
        )}
        {past.length > 0 && (
          <Chart
            title={points.length > 1 ? 'Across runs, the mean of each' : 'Across runs'}
            points={across}
            tick={(x) => (x === 0 ? 'this run' : Number.isInteger(x) ? `${-x} before` : '')}
          />
        )}
      </div>
    </div>
  );
}

// Two runs' differences, as `labrig report --compare` shows them.
import { headline, oneLine } from '../../plugins/reporter/text.ts';
import type { Differences, ResultChange } from '../results/differences.ts';
import { formatCount } from '../wording.ts';

const on = (bench: string | undefined): string => (bench === undefined ? '' : ` [${bench}]`);

function resultLine({ id, bench, before, after, message }: ResultChange): string {
  const statuses = [...new Set([before, after])].filter(Boolean).join(' -> ');
  return `${id}${on(bench)}: ${statuses}${message ? `: ${headline(message, 200)}` : ''}`;
}

function measurementLine({ id, bench, name, unit, before, after }: Differences['measurements'][number]): string {
  const shown = (value: number | undefined): string =>
    value === undefined ? 'none' : `${Number(value.toPrecision(10))}${unit ? ` ${unit}` : ''}`;
  const percent = before && after !== undefined ? ((after - before) / Math.abs(before)) * 100 : undefined;
  const share = percent === undefined ? '' : ` (${percent > 0 ? '+' : ''}${percent.toFixed(1)}%)`;
  return `${id}${on(bench)}: ${name} ${shown(before)} -> ${shown(after)}${share}`;
}

export function differencesText(differences: Differences): string {
  const sections = Object.entries({
    'Summary properties': differences.properties.map(
      ({ name, bench, before = 'none', after = 'none' }) => `${name}${on(bench)}: ${before} -> ${after}`,
    ),
    'New failures': differences.newFailures.map(resultLine),
    'Still failing': differences.stillFailing.map(resultLine),
    Fixed: differences.fixed.map(resultLine),
    'Other changes': differences.changed.map(resultLine),
    Added: differences.added.map(resultLine),
    Removed: differences.removed.map(resultLine),
    Measurements: differences.measurements.map(measurementLine),
  })
    .filter(([, lines]) => lines.length > 0)
    .map(([title, lines]) => [`${title} (${formatCount(lines.length)})`, ...lines.map(oneLine)].join('\n  '));
  const named = (id: string): string => (differences.replays.includes(id) ? `${id} (replay)` : id);
  const heading = oneLine(`From the run ${named(differences.before)} to ${named(differences.after)}`);
  return [heading, ...(sections.length > 0 ? sections : ['Nothing changed.'])].join('\n\n');
}
